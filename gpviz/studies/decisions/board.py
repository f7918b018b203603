"""The plots of `decisions`: one run, the user's turn, many runs, the risks or the cures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.frame import Layout
from gpviz.figures.markup import button, switch_of
from gpviz.studies.decisions import words
from gpviz.studies.decisions.figures import course, many, risks, step
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.view import DecisionsView

_ALONE = 8  # the columns of a band that has no rival beside it
_PREFIXES = {"model": "", "rival": "rival_", "jittered": "jittered_"}


def _by_player(parts: Parts, kind: str) -> dict[str, Any]:
    """Gather one kind of result. The others join the first model's only while both are current."""
    first = parts[kind]
    if not first.current:
        return {"model": first.value} if first.value else {}
    found = {player: parts[prefix + kind].current_value for player, prefix in _PREFIXES.items()}
    return {player: value for player, value in found.items() if value}


def step_buttons(settings: DecisionsSettings, view: DecisionsView) -> tuple[str, str, str]:
    """Make the buttons Back, Play and Step of the one run. The page handles their actions."""
    toggle = "Pause" if view.playing else "Play"
    count, start = view.evaluations(settings), settings.the_design.size
    return (
        button("Back", "step:-1", enabled=count > start),
        button(toggle, toggle.lower(), enabled=start < settings.n),
        button("Step", "step:1", enabled=count < settings.n),
    )


class _Drawing:
    """One view of the study, on its way to a board."""

    def __init__(
        self, board: Board, settings: DecisionsSettings, view: DecisionsView, parts: Parts
    ) -> None:
        self.board, self.settings, self.view, self.parts = board, settings, view, parts

    def headline(
        self, part: Part, describe: Callable[[Any], tuple[str, str]], precision: str = ""
    ) -> None:
        switch = switch_of(self.view, "decisions_view")
        self.board.headline(part, describe, words.about(self.settings), switch, precision)

    def one_run(self) -> None:
        settings, parts, count = self.settings, self.parts, self.view.evaluations(self.settings)
        first, runs = parts["run"], _by_player(parts, "run")
        jittered = parts["jittered"].current_value if first.current else None
        assured = _by_player(parts, "assurances") if parts["assurances"].current else {}
        self.headline(
            first,
            lambda _: words.of_one_run(settings, runs, count, jittered, assured),
            words.arithmetic(runs["model"]) if "model" in runs else "",
        )
        if jittered:
            runs = {**runs, "jittered": jittered.alone}
        following = jittered.following if jittered else None
        in_2d = self.is_2d(first)
        titles = words.titles(settings)
        columns = 4 if in_2d or len(titles) == 2 else _ALONE

        if in_2d and len(titles) == 1:
            self.map(step.TRUTH_MAP, 4, first, "truth", "Truth", count)
        for player, title in titles.items():
            self.belief(player, title, parts[f"{_PREFIXES[player]}run"], count, columns, in_2d)
        inputs = runs, count, settings.tolerance
        back, _, forward = step_buttons(settings, self.view)
        switch = "" if columns == _ALONE else back + forward  # a narrow band has room for Play only
        self.board.plot(
            course.REGRET, 4, first, course.regret_frame, *inputs, switch=switch, lagging=True
        )

        if in_2d and len(titles) == 1:
            self.map(step.SD_MAP, 4, first, "sd", "Posterior sd of f", count)
        for player in titles:
            part = parts[f"{_PREFIXES[player]}run"]
            other = following if player == "model" else None
            if in_2d:
                self.map(step.SCORE_MAPS[player], 4, part, "scores", "", count, True, other)
            else:
                self.board.plot(
                    *(step.SCORES[player], columns, _of_dim(part, 1), step.scores_frame),
                    *(player, part.value, count, other),
                    linked_to=step.BANDS[player],
                    lagging=True,
                )
        self.beside_regret(runs, assured, count)

    def is_2d(self, part: Part) -> bool:
        """Say whether a run is to be drawn as maps. During a drag it may be a step behind."""
        return (part.value.contestant.scene if part.value else self.settings).dim == 2

    def map(
        self,
        layout: Layout,
        columns: int,
        part: Part,
        shown: str,
        title: str,
        *more: object,
        **looks: Any,
    ) -> None:
        inputs = shown, title, part.value, *more
        self.board.plot(
            layout, columns, _of_dim(part, 2), step.map_frame, *inputs, lagging=True, **looks
        )

    def belief(
        self,
        player: str,
        title: str,
        part: Part,
        count: int,
        columns: int,
        in_2d: bool,
        shows_truth: bool = True,
    ) -> None:
        """Draw a player's band, or in 2-D the map of its mean."""
        looks: dict[str, Any] = {"main": player != "rival"}
        if player == "you":
            looks["switch"] = words.turn_button(self.view.your_turn_is_over(self.settings))
        elif player == "model" and self.view.decisions_view == "one":  # a phone shows this first
            back, play, forward = step_buttons(self.settings, self.view)
            looks["switch"] = back + play + forward if columns == _ALONE else play
        if in_2d:
            self.map(
                step.MEAN_MAPS[player], columns, part, "mean", title, count, shows_truth, **looks
            )
            return
        inputs = player, title, part.value, count, self.settings.level, shows_truth
        self.board.plot(
            step.BANDS[player],
            columns,
            _of_dim(part, 1),
            step.band_frame,
            *inputs,
            lagging=True,
            **looks,
        )

    def beside_regret(
        self, runs: Mapping[str, Any], assured: Mapping[str, Any], count: int
    ) -> None:
        board, first, switch = self.board, self.parts["run"], switch_of(self.view, "beside_regret")
        match self.view.beside_regret:
            case "scale":
                board.plot(
                    course.SCALE,
                    4,
                    first,
                    course.scale_frame,
                    runs,
                    count,
                    switch=switch,
                    lagging=True,
                )
            case "error":
                board.plot(
                    course.ERROR,
                    4,
                    first,
                    course.error_frame,
                    runs,
                    count,
                    switch=switch,
                    lagging=True,
                )
            case "risk":
                part, inputs = self.parts["assurances"], (assured, count, self.settings.risk)
                board.plot(
                    course.STATED_RISK, 4, part, course.stated_risk_frame, *inputs, switch=switch
                )

    def your_turn(self) -> None:
        settings, board = self.settings, self.board
        yours, machine = self.parts["yours"], self.parts["run"]
        is_over = self.view.your_turn_is_over(settings)
        # A result that is a step behind may be of another function, whose truth is still hidden.
        shows_truth = is_over and yours.current
        opponent = machine.current_value if shows_truth else None
        is_practice = self.view.is_practice
        self.headline(yours, lambda run: words.of_your_turn(settings, run, opponent, is_practice))
        used = settings.the_design.size + len(settings.your_points)
        in_2d = self.is_2d(yours)
        columns = 4 if in_2d and is_over else 6 if in_2d or is_over else 12
        title = "Your points" if is_over else f"{settings.n - used} left"
        if opponent:  # a phone shows this plot before the headline
            result = words.result_of_the_game(yours.value, opponent, settings.tolerance)
            title += f": {result[0].lower()}{result[1:]}"
        self.belief("you", title, yours, used, columns, in_2d, shows_truth)
        if is_over:
            self.belief("model", "The model’s points", machine, used, columns, in_2d)
            if in_2d:
                self.map(step.TRUTH_MAP, columns, machine, "truth", "Truth", used)
            both = replace(machine, current=bool(opponent))
            runs = {"you": yours.value, "model": machine.value}
            if settings.learns:
                board.plot(course.ERROR, 6, both, course.error_frame, runs, used)
            else:
                board.plot(
                    course.REGRET, 6, both, course.regret_frame, runs, used, settings.tolerance
                )
        else:
            if in_2d:
                self.map(step.SD_MAP, columns, yours, "sd", "Posterior sd of f", used)
            board.plot(course.YOUR_VALUES, 6, yours, course.your_values_frame, yours.value)
        board.text("your_turn", "sheet", words.your_turn_slots(settings), False, 6)

    def many_runs(self) -> None:
        settings, board, first = self.settings, self.board, self.parts["many"]
        studies, tolerance = _by_player(self.parts, "many"), self.settings.tolerance
        self.headline(first, lambda _: words.of_many_runs(settings, studies))
        board.plot(many.MISSES, 6, first, many.misses_frame, studies, tolerance)
        board.plot(many.REGRETS, 6, first, many.regrets_frame, studies)
        board.plot(many.FINAL_REGRETS, 6, first, many.final_regrets_frame, studies, tolerance)
        board.plot(many.ERRORS, 6, first, many.errors_frame, studies, main=settings.learns)

    def risks(self) -> None:
        board, first, studies = self.board, self.parts["risks"], _by_player(self.parts, "risks")
        self.headline(first, lambda _: words.of_risks(studies))
        board.plot(risks.STOPPING, 6, first, risks.stopping_frame, studies)
        board.plot(risks.SAFETY, 6, first, risks.safety_frame, studies)
        inputs = _by_player(self.parts, "assurances"), None, self.settings.risk
        board.plot(
            course.STATED_RISK, 6, self.parts["assurances"], course.stated_risk_frame, *inputs
        )
        board.text("promises", "sheet", words.risks_slots(studies), not first.current, 6)

    def cures(self) -> None:
        board, part = self.board, self.parts["cures"]
        self.headline(part, words.of_cures)
        board.plot(many.CURE_MISSES, 6, part, many.cure_misses_frame, part.value)
        board.plot(many.CURE_COSTS, 6, part, many.cure_costs_frame, part.value)
        board.text("cures", "sheet", words.cures_slots(part.value), not part.current)


def _of_dim(part: Part, dim: int) -> Part:
    """Count a run of the other dimension as not there, since a plot cannot lag behind with it."""
    return part if part.value and part.value.contestant.scene.dim == dim else Part()


def draw(board: Board, settings: DecisionsSettings, view: DecisionsView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    drawing = _Drawing(board, settings, view, parts)
    {
        "one": drawing.one_run,
        "yours": drawing.your_turn,
        "many": drawing.many_runs,
        "risks": drawing.risks,
        "cures": drawing.cures,
    }[view.decisions_view]()


def result_views(settings: DecisionsSettings) -> dict[str, tuple[DecisionsSettings, DecisionsView]]:
    """Return the views whose plots a result offers."""
    views: dict[str, dict[str, Any]] = {"one": {}, "error": {"beside_regret": "error"}}
    views |= {name: {"decisions_view": name} for name in ("many", "risks", "cures")}
    if settings.your_points:
        views["yours"] = {"decisions_view": "yours", "show_truth": True}
    return {name: (settings, DecisionsView(given)) for name, given in views.items()}
