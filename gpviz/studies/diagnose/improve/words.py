"""A search on a page: the table of candidates, and the choice with its proof."""

import math

from gpviz.checks.scores import Score
from gpviz.figures.markup import (
    Cell,
    Figure,
    Markup,
    Slots,
    button,
    counted,
    prose,
    sheet,
    table,
)
from gpviz.figures.text import number, percent
from gpviz.search.choice import LEAST_GAIN
from gpviz.search.standing import CURRENT, Candidate, Search
from gpviz.search.whole_table import all_rows_text
from gpviz.validation.use import PURPOSES

IMPROVE = button("Find a better model", "improve")
SCORE_HEADINGS = ("Interval score", "Over current", "RMSE", "Coverage")
_HOW_SCORED = {
    "rows": "under leave-one-out cross-validation",
    "groups": "with whole groups left out",
    "blocks": "with whole blocks left out",
    "forward": "in backtests",
}
_HIDDEN = {
    "rows": "{} random rows",
    "groups": "the {} rows of some whole groups",
    "blocks": "the {} rows of some whole blocks",
    "forward": "the last {} rows",
}
_INVITATION = (
    "The search tries transforms, cycles, trends, separate effects of the inputs, warped inputs, "
    "heteroscedastic noise, the models of geostatistics on a map, and a mixture of the best. It "
    "scores each for the use that you have chosen, and keeps the current model unless another is "
    "clearly better."
)


def _with_error(value: float, error: float, text: str, error_text: str) -> Cell:
    shown = f"{text} ± {error_text}" if math.isfinite(error) and error else text
    return Figure(shown, {"": value, "standard error": error if math.isfinite(error) else ""})


def score_cells(score: Score) -> list[Cell]:
    """Write a score under the `SCORE_HEADINGS`, each number with any standard error."""
    return [
        _with_error(
            score.interval_score,
            score.interval_score_se,
            number(score.interval_score),
            number(score.interval_score_se, 2),
        ),
        _with_error(score.ratio, score.ratio_se, f"{score.ratio:.2f}", f"{score.ratio_se:.2f}"),
        _with_error(score.rmse, score.rmse_se, number(score.rmse), number(score.rmse_se, 2)),
        _with_error(
            score.coverage,
            score.coverage_se,
            f"{score.coverage:.0%}",
            f"{100 * score.coverage_se:.0f}",
        ),
    ]


def how_scored(search: Search) -> str:
    """Say how the candidates were scored, and what that does to their scores."""
    return (
        f"These are the scores of the 95% band {_HOW_SCORED[search.use.kind]}, ± a standard "
        "error. A lower interval score is better. They were used to choose, so the best one is "
        "optimistic."
    )


def invitation_slots(is_possible: bool) -> Slots:
    """Say what a search would do, before one is asked for."""
    last = (
        IMPROVE
        if is_possible
        else "The search needs gpviz’s own model, and not another tool’s predictions."
    )
    return sheet("A better model", "", f"<p>{_INVITATION}</p><p>{last}</p>")


def _row(one: Candidate, search: Search, shown: int) -> list[Cell | Markup]:
    mark = "chosen" if search.finished else "best so far"
    label = f"{one.words} ({mark})" if one.number == search.chosen else one.words
    link = button(label, f"candidate={one.number}", one.number == shown)
    return [Markup(link), *score_cells(one.score)]


def candidates_slots(search: Search, shown: int) -> Slots:
    """List the candidates, the best first. The one that is `shown` looks pressed."""
    rows = [_row(one, search, shown) for one in search.candidates]
    chosen = [at for at, one in enumerate(search.candidates) if one.number == search.chosen]
    rows += [[f"{one.words}: failed. {one.reason}", "", "", "", ""] for one in search.failures]
    failed = range(len(search.candidates), len(rows))
    body = table(("Model", *SCORE_HEADINGS), rows, chosen, failed, "candidates")
    title = f"{counted(len(rows), 'candidate')} for {PURPOSES[search.use.kind]}"
    return sheet(title, f"{how_scored(search)} Click a model to see it.", body)


def choice_text(search: Search) -> str:
    """Say which model a search has come to."""
    if search.winner:
        return f"{search.winner.words}."
    if search.on_all_rows:
        return all_rows_text(search.on_all_rows)
    return (
        f"The current model stays, because no other is at least {percent(LEAST_GAIN)} better with "
        "enough evidence."
    )


def proof_text(search: Search) -> str:
    """Say what the proof was, or why there is none."""
    if not (proof := search.proof):
        return f"There is no nested validation on unseen rows. {search.why_no_proof}"
    text = f"The same search was run without {_HIDDEN[search.use.kind].format(f'{proof.rows:,}')}"
    text += ", one part at a time" * (proof.trials > 1)
    if proof.kept:
        return f"{text}, and kept the current model. This score was not used in any choice."
    change = f"{abs(1 - proof.score.ratio):.0%} {'better' if proof.score.ratio <= 1 else 'worse'}"
    text += (
        f". On them, its choice scored {change} than the current model. This score was not used "
        "in any choice."
    )
    if math.isnan(proof.score.ratio_se):
        text += " That is one trial, so it has no standard error."
    return text


def proof_rows(search: Search) -> list[list[Cell]]:
    """Return the table of the proof, whose first row is its header, or no rows."""
    if not (proof := search.proof):
        return []
    columns = {"Current": proof.current_score} | ({} if proof.kept else {"Its choice": proof.score})
    rows = zip(SCORE_HEADINGS, *map(score_cells, columns.values()), strict=True)
    return [["", *columns], *([*row] for row in rows if row[0] != "Over current")]


def choice_slots(search: Search, shown: int, is_running: bool) -> Slots:
    """Give the choice, its proof, and the ways to take it away."""
    if is_running:
        body = (
            f"<p>{prose(choice_text(search))}</p><p>Press Stop to keep the best model so far.</p>"
        )
        return sheet("The best so far", "", body)
    actions = [
        button("Report (HTML)", "document:html"),
        button("Report (PDF)", "document:pdf"),
        button("Python script", "script"),
    ]
    if shown != CURRENT or search.winner:
        actions.append(button("Use the model on view", f"use:{shown}"))
    if not search.finished:
        actions.append(button("Search again", "improve"))
    body = f"<p><b>{prose(choice_text(search))}</b></p><p class=actions>{''.join(actions)}</p>"
    if search.winner and search.use.kind == "forward" and search.winner is not search.candidates[0]:
        body += (
            "<p>A mixture is preferred, since a backtest cannot tell which trend will continue.</p>"
        )
    if search.winner and search.on_all_rows:
        body += f"<p>{prose(all_rows_text(search.on_all_rows))}</p>"
    body += f"<p>{prose(proof_text(search))}</p>"
    if rows := proof_rows(search):
        body += table([*map(str, rows[0])], rows[1:])
    return sheet("The choice" if search.finished else "The best when stopped", "", body)
