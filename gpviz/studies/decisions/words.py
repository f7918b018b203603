"""The results of `decisions` in words and tables."""

import math
from collections.abc import Mapping
from typing import Any

from gpviz.figures.markup import Cell, Figure, Slots, button, counted, figure, prose, sheet, table
from gpviz.figures.text import number, percent
from gpviz.settings.parameters import Choice, to_text
from gpviz.settings.query import to_query
from gpviz.studies.caveats import unfinished
from gpviz.studies.decisions.cures import CURES, EASY_TARGETS, Cures
from gpviz.studies.decisions.figures.players import NAMES
from gpviz.studies.decisions.many import ManyRuns, Tally
from gpviz.studies.decisions.risks import Risks, Stopping, stop_of
from gpviz.studies.decisions.run import Jittered, Run
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.decisions.values import (
    found_after,
    notes_on_chance,
    notes_on_many,
    notes_on_run,
    undecided_clause,
)

_SUBJECTS = {
    "model": "This model",
    "rival": "The rival",
    "jittered": "With a jitter it",
    "you": "You",
}
_WHOSE = {"model": "", "rival": "rival’s ", "jittered": "jittered model’s "}
_PHRASES = {
    "length_scale": "ℓ = {}",
    "nu": "ν = {}",
    "constant_sd": "σ = {}",
    "epsilon": "ε = {}",
    "shrinkage": "p = {}",
    "weight_floor": "c = {}",
    "upper_bound_sds": "{} sds",
    "trend": "{} trend",
    "kernel": "{}",
    "acquisition": "{}",
    "variance_rule": "σ by {}",
    "length_scale_rule": "ℓ by {}",
    "nugget_rule": "nugget by {}",
}
_PRACTICE = (
    "This is a practice game, since you have seen more of this function than the model has. "
    "Press “Another function” for a fair one."
)
_SHORT = {"ml": "ML", "cv": "CV", "norm": "the norm", "student_t": "Student t"}


def _phrase(settings: DecisionsSettings, name: str, value: Any) -> str:
    """Write one setting of a model in a few words, or nothing if another says it."""
    if value in ("fixed", "constant") and name.endswith("_rule"):
        return ""
    parameter = settings.parameter(name)
    text = number(value) if isinstance(value, float) else to_text(value)
    if name == "kernel" and not settings.has_expression:
        text = settings.the_kernel.title
    elif isinstance(parameter, Choice) and name != "kernel":
        text = _SHORT.get(value, text.replace("_", " "))
    return _PHRASES.get(name, f"{name.replace('_', ' ')} {{}}").format(text)


def _beside(settings: DecisionsSettings, other: DecisionsSettings) -> str:
    """List the settings of one model in which it is unlike the other."""
    theirs = other.model_settings()
    own = {k: v for k, v in settings.model_settings().items() if theirs.get(k) != v}
    return ", ".join(filter(None, (_phrase(settings, *setting) for setting in own.items())))


def titles(settings: DecisionsSettings) -> dict[str, str]:
    """Name each model by what sets it apart."""
    if (rival := settings.the_rival) is None:
        return {"model": "This model"}
    pairs = {"model": ("Model", settings, rival), "rival": ("Rival", rival, settings)}
    return {
        player: f"{name}: {apart}" if (apart := _beside(one, other)) else name
        for player, (name, one, other) in pairs.items()
    }


def about(settings: DecisionsSettings) -> str:
    """Say what the model is, and how its rival differs."""
    main = ("kernel", "nu", "length_scale", "length_scale_rule", "variance_rule", "constant_sd")
    model = settings.model_settings()
    names = [*main, *(name for name in ("shrinkage", "epsilon", "nugget") if model.get(name))]
    phrases = (_phrase(settings, name, model[name]) for name in names if name in model)
    rule = _phrase(settings, "acquisition", settings.acquisition).capitalize()
    start = counted(settings.the_design.size, "starting point")
    text = f"{rule} from {start}, with {', '.join(filter(None, phrases))}."
    if rival := settings.the_rival:
        apart = _beside(rival, settings)
        text += (
            f" The rival has {apart}."
            if apart
            else (" The rival has the same settings, so change one to compare them.")
        )
    return text


def _how_it_stands(player: str, run: Run, count: int, tolerance: float, is_first: bool) -> str:
    """Say how a player stands. The first one named continues a sentence, and names the peak."""
    subject, peak = (
        (_SUBJECTS[player].lower(), "the peak") if is_first else (_SUBJECTS[player], "it")
    )
    decision = run.at(count)
    if run.contestant.scene.learns:
        verb = "have" if player == "you" else "has"
        return f"{subject} {verb} an error of <b>{number(decision.rmse, 2)}</b>."
    found = found_after(run, tolerance)
    if found is None or found > decision.evaluations:
        regret = number(run.regret[decision.evaluations - 1], 2)
        if decision.evaluations < run.contestant.scene.n and player != "you":
            return f"{subject} is still <b>{regret}</b> below {peak}."
        return f"{subject} <b>missed {peak}</b> by {regret}."
    if found <= run.start:
        return f"{subject} started near {peak}."
    return f"{subject} <b>found {peak}</b> at evaluation {found}."


def _of_the_fit(run: Run, count: int) -> str:
    """Say so if the chosen points have made the fit worse."""
    first, now = run.decisions[0].rmse, run.at(count).rmse
    return (
        f" Its error has <b>grown</b>, from {number(first, 2)} to {number(now, 2)}."
        if now > 2 * first
        else ""
    )


def arithmetic(run: Run) -> str:
    """Say which precision a run needed."""
    precision = run.precision
    name = f"Arb, {precision.bits} bits" if precision.name == "arb" else precision.name
    return f"This was computed in {name}, with no jitter."


def _of_jitter(jittered: Jittered) -> str:
    subject = f"Float64 with a jitter of {number(jittered.alone.contestant.jitter)}"
    if jittered.departs_at is None:
        return f"{subject} would have chosen almost the same points."
    regret = number(jittered.alone.regret[-1], 2)
    ending = f"and ends with a regret of {regret}. {jittered.alone.ended}".strip()
    return f"{subject} chooses other points after {jittered.departs_at} evaluations, {ending}"


def _of_stop(run: Run, allowed: float, tolerance: float) -> str:
    if (stop := stop_of(run, allowed)) is None:
        return " It is never sure enough to stop."
    truth = "<b>wrongly</b>" if run.regret[stop[0] - 1] > tolerance else "rightly"
    return f" It would stop at evaluation {stop[0]}, {truth}."


def of_one_run(
    settings: DecisionsSettings,
    runs: Mapping[str, Run],
    count: int,
    jittered: Jittered | None,
    assured: Mapping[str, Run],
) -> tuple[str, str]:
    """Say how each model stands after so many evaluations."""
    sentences: list[str] = []
    notes = []
    for player, run in runs.items():
        sentence = _how_it_stands(player, run, count, settings.tolerance, not sentences)
        sentence += _of_the_fit(run, count)
        if player in assured:
            sentence += _of_stop(assured[player], settings.risk, settings.tolerance)
        sentences.append(sentence)
        notes += notes_on_run(run, f"The {_WHOSE[player]}run")
    if jittered:
        notes.append(_of_jitter(jittered))
    shown = counted(runs["model"].at(count).evaluations, "evaluation")
    return f"After {shown} {' '.join(sentences)}", " ".join(dict.fromkeys(notes))


def _standing(run: Run, count: int, tolerance: float) -> tuple[float, float]:
    """Rank a player after so many evaluations. The lower pair is the better."""
    if run.contestant.scene.learns:
        return 0, run.at(count).rmse
    found = found_after(run, tolerance)
    if found is not None and found <= count:
        return 0, found
    return 1, run.regret_to_n[count - 1]


def result_of_the_game(yours: Run, machine: Run, tolerance: float) -> str:
    """Name the winner of the user's turn, after as many evaluations as the user made."""
    count = len(yours.places)
    if count == yours.start:
        return "No winner, since you made no move"
    if machine.known_evaluations < count and (found_after(machine, tolerance) is None):
        return "No winner, since the model’s run was cut short"
    you, model = (_standing(run, count, tolerance) for run in (yours, machine))
    if you == model:
        return "It is a draw"
    return "You win" if you < model else "The model wins"


def of_your_turn(
    settings: DecisionsSettings, yours: Run, machine: Run | None, is_practice: bool
) -> tuple[str, str]:
    """Say how the user's turn stands. Without the machine's run, nothing gives the truth away."""
    used = len(yours.places)
    notes = " ".join([_PRACTICE] * is_practice + notes_on_run(yours, "Your turn"))
    if machine is None:
        goal = "Learn all of" if settings.learns else "Find the highest point of"
        best = number(yours.observed.max())
        left = counted(settings.n - used, "evaluation")
        so_far = f"Your best value is <b>{best}</b>, with <b>{left}</b> left."
        return f"{goal} the hidden function. {so_far}", notes
    you = _how_it_stands("you", yours, used, settings.tolerance, is_first=True)
    model = _how_it_stands("model", machine, used, settings.tolerance, is_first=False)
    result = result_of_the_game(yours, machine, settings.tolerance)
    return f"<b>{result}.</b> After {counted(used, 'evaluation')} each, {you} {model}", notes


def _interval(tally: Tally) -> str:
    low, high = 100 * tally.interval[:, -1]
    return f" ({low:.0f}–{high:.0f}%)" if tally.is_random else ""


def of_many_runs(settings: DecisionsSettings, studies: Mapping[str, ManyRuns]) -> tuple[str, str]:
    """Give the verdict on each player."""
    sentences, notes = [], []
    for player, many in studies.items():
        tally = many.tally(settings.tolerance)
        runs, misses = tally.runs, tally.misses[-1]
        if settings.learns:
            sentence = f"ended with a median error of <b>{number(many.median_rmse, 2)}</b>"
        else:
            what, total = ("the peak", counted(runs, "run")) if player == "model" else ("it", runs)
            sentence = f"missed {what} in <b>{misses} of {total}</b>"
            sentence += _interval(tally) + undecided_clause(tally)
        sentences.append(f"{_SUBJECTS[player]} {sentence}.")
        if many.worsened > runs / 2:
            sentences.append(f"More data made its fit <b>worse in {many.worsened}</b> of them.")
        notes += notes_on_many(many, _WHOSE[player])
    if settings.learns and "rival" in studies:
        worse, runs = studies["model"].worse_than(studies["rival"])
        sentences.append(
            f"This model had the larger error in <b>{worse} of {counted(runs, 'run')}</b>."
        )
    return " ".join(sentences), " ".join(dict.fromkeys(notes))


def of_risks(studies: Mapping[str, Risks]) -> tuple[str, str]:
    """Say how often each model stopped on a false claim."""
    sentences, notes = [], []
    for player, risks in studies.items():
        stop, subject = risks.stopping[risks.chosen], _SUBJECTS[player]
        sure = percent(1 - stop.allowed)
        notes += unfinished(risks.runs, risks.contestant.run_count, "run", f"{_WHOSE[player]}risk")
        notes += notes_on_chance(risks.contestant)
        if not stop.stopped:
            sentences.append(f"{subject} was never {sure} sure of the peak.")
            continue
        wrong = f"<b>{stop.false_claims} of {counted(stop.stopped, 'run')}</b>"
        claim = f"stopped once it was {sure} sure of the peak, and " if player == "model" else ""
        sentences.append(f"{subject} {claim}was wrong in {wrong}.")
        if never := risks.runs - stop.stopped:
            notes.append(f"{subject} was never that sure in {counted(never, 'more run')}.")
    return " ".join(sentences), " ".join(dict.fromkeys(notes))


def _percent(share: float) -> Cell:
    return "none" if math.isnan(share) else figure(share, f"{number(100 * share, 2)}%")


def _stop_row(stop: Stopping) -> list[Cell]:
    after = f"after {stop.median_n:g} (median)" if stop.stopped else "never"
    return [_percent(stop.stated), _percent(stop.real), after]


def risks_slots(studies: Mapping[str, Risks]) -> Slots | None:
    """Tabulate each promise at the risk that is allowed."""
    if "model" not in studies:
        return None
    rows: list[list[Cell]] = []
    for player, risks in studies.items():
        safety, name = risks.safety[risks.chosen], NAMES[player].capitalize()
        rows += [
            [name, "Stop", *_stop_row(risks.stopping[risks.chosen])],
            [name, "Stop, pointwise", *_stop_row(risks.pointwise[risks.chosen])],
            [
                name,
                "Safe",
                _percent(safety.stated),
                _percent(safety.real),
                f"{safety.approved:.0f} points a run",
            ],
        ]
    allowed = percent(studies["model"].contestant.scene.risk)
    hint = (
        "A pointwise stop checks each x separately, and so ignores how many candidates could "
        "hold the peak."
    )
    return sheet(
        f"With an allowed risk of {allowed}",
        hint,
        table(["Who", "Claim", "Stated", "Real", "Made"], rows),
    )


def of_cures(cures: Cures) -> tuple[str, str]:
    """Name the cure that misses least, and among equals costs least."""
    tallies, costs = cures.tallies, cures.easy_summed_regret[:, -1]
    at_worst = [(one.misses[-1] + one.undecided[-1]) / one.runs for one in tallies]
    best = min(range(len(tallies)), key=lambda row: (at_worst[row], row > 0, costs[row]))
    counts = [f"<b>{one.misses[-1]} of {counted(one.runs, 'run')}</b>" for one in tallies]
    summary = f"This model missed the peak in {counts[0]}{undecided_clause(tallies[0])}. "
    if best == 0:
        summary += "No cure does better."
    else:
        before, after = number(costs[0], 2), number(costs[best], 2)
        summary += (
            f"“{prose(cures.names[best])}” changes that to {counts[best]}, and changes the "
            f"cumulative regret on an easy target from {before} to <b>{after}</b>."
        )
    notes = unfinished(cures.runs, cures.contestant.scene.seeds, "run")
    if not tallies[0].is_random:
        notes.append("A cure without random steps has the same run for every seed, counted once.")
    return summary, " ".join(notes)


def cures_slots(cures: Cures | None) -> Slots | None:
    """Tabulate what each cure mends and costs."""
    if cures is None:
        return None
    model, half = cures.contestant.model, math.ceil(cures.contestant.scene.n / 2)
    rows: list[list[Cell]] = []
    for row, name in enumerate(cures.names):
        tally = cures.tallies[row]
        misses, (low, high) = tally.misses[-1], tally.interval[:, -1]
        text = f"{misses} of {tally.runs}{_interval(tally)}"
        text += f", {tally.undecided[-1]} undecided" if tally.undecided[-1] else ""
        early, summed = cures.easy_regret[row, half - 1], cures.easy_summed_regret[row, -1]
        rows.append(
            [
                name,
                ", ".join(_phrase(model, *change) for change in CURES[name].items()),
                Figure(text, {"": misses / tally.runs, "low": low, "high": high}),
                figure(early, number(early, 2)),
                figure(summed, number(summed, 2)),
            ]
        )
    header = [
        "Cure",
        "Settings",
        "Missed here",
        f"Easy: regret after {half}",
        "Easy: cumulative regret",
    ]
    hint = f"The easy target, {EASY_TARGETS[model.dim]}, needs no cure. Its figures are medians."
    return sheet("The cures and their costs", hint, table(header, rows))


_AGAIN: dict[str, Any] = {"your_points": (), "show_truth": False}
_A_RANDOM_FUNCTION = {"target": "sample_path", "eta": 2.5, "target_length_scale": 0.1}


def turn_button(is_over: bool) -> str:
    """Make the button beside the plot on which the user chooses."""
    if is_over:
        return button("Start again", to_query(_AGAIN))
    return button("Show the truth", "show_truth=true")


def your_turn_slots(settings: DecisionsSettings) -> Slots:
    """Give the rules of the user's turn, and offer a function that nobody has seen."""
    another = to_query({**_AGAIN, **_A_RANDOM_FUNCTION, "seed": (settings.seed + 1) % 2**32})
    goal = "Whoever finds the peak first wins, or else whoever comes closer to it."
    if settings.learns:
        goal = "Whoever ends with the smaller error wins."
    rules = (
        "You and the model have the same starting points and the same number of evaluations. "
        f"{goal} The band is what the model would conclude from your points."
    )
    return sheet("Your turn", "", f"<p>{rules}</p><p>{button('Another function', another)}</p>")
