"""The verdict, the findings, the scores and the model. A user's text goes through `prose`."""

import math

import numpy as np

from gpviz.figures.markup import (
    Cell,
    Figure,
    Slots,
    aside,
    button,
    counted,
    figure,
    prose,
    sheet,
    table,
)
from gpviz.figures.text import number, percent
from gpviz.figures.verdict import NO_RESULT_YET, badge, verdict_badge
from gpviz.findings.advice import changes_the_model
from gpviz.kernels.on_map import OnMap
from gpviz.model.fitted import FittedModel
from gpviz.model.uncertainty import named_lengths
from gpviz.search.standing import Search
from gpviz.studies.diagnose.comparison import Before
from gpviz.studies.diagnose.improve.values import notes_on_search
from gpviz.studies.diagnose.improve.words import IMPROVE
from gpviz.studies.diagnose.likelihood_words import likelihood_line, likelihood_rows, scale_of
from gpviz.studies.diagnose.notes import BACKTEST, notes_on_checks, notes_on_gaps
from gpviz.studies.diagnose.report import Report
from gpviz.tables.left_out import COLUMNS_LEFT_OUT
from gpviz.validation.use import PURPOSES

_SCORES = {
    "rmse": "RMSE",
    "q2": "Q²",
    "coverage": "Coverage",
    "log_score": "Log score",
    "crps": "CRPS",
    "interval_score": "Interval score",
}
_SCORES_OF_YES_OR_NO = {"brier": "Brier score", "log_score": "Log score", "q2": "Q²"}
_HEADINGS = {"groups": "New group", "blocks": "New region", "forward": "Future"}
_SOLVERS = {
    "exact": "exact",
    "neighbours": "nearest neighbours",
    "state_space": "exact, state space",
}
_METHODS = {
    "rows": "In leave-one-out cross-validation, each row was left out in turn, {how}.",
    "groups": "Whole groups were left out, in {folds} folds.",
    "blocks": "The rows were cut into {folds} compact blocks, and each was left out.",
    "forward": (
        "The model forecast {horizon} ahead from {folds} origins, each time with only the "
        "earlier rows."
    ),
}


def verdict_slots(
    report: Report | None,
    name: str,
    search: Search | None = None,
    has_chosen: bool = False,
    is_one_of_several: bool = False,
) -> Slots:
    """Say whether the band holds on the table called `name`, and if a `search` chose the model."""
    if report is None:
        return NO_RESULT_YET
    dataset, count = report.dataset, len(report.findings)
    found = f"<b>{counted(count, 'finding')}</b>" if count else "no finding"
    inputs = ", ".join(one.name for one in dataset.inputs[:8])
    if len(dataset.inputs) > 8:
        inputs += ", …"
    coverages = {name: scores["coverage"] for name, scores in _scores_by_check(report).items()}
    held, *others = (f"<b>{percent(coverage)}</b>" for coverage in coverages.values())
    how = "each left out in turn" if report.facts else "as predicted"
    summary = (
        f"The {percent(report.level)} band for a new y holds {held} of {len(dataset.lines):,} "
        f"rows, {how}"
    )
    for check, coverage in zip([*coverages][1:], others, strict=True):
        where = "of the test table" if check == "Test table" else f"for {PURPOSES[report.use.kind]}"
        summary += f", and {coverage} {where}"
    if report.left_out.is_yes_or_no:  # whose band from 0 to 1 says nothing
        own, plain = (
            number(float(one), 2) for one in (report.scores["brier"], dataset.observed.var())
        )
        summary = (
            f"The probabilities have a Brier score of <b>{own}</b> on {len(dataset.lines):,} "
            f"rows, {how}, where a constant prediction has {plain}"
        )
    about, notes = (
        f"{name}: {dataset.output.name} against {inputs}.",
        [*dataset.notes, *report.notes, *notes_on_checks(report)],
    )
    if is_one_of_several:  # the other outputs would be among those columns
        notes = [note for note in notes if not note.startswith(COLUMNS_LEFT_OUT)]
    if report.first_look_of:
        about += f" This first look is at a random part of the {report.first_look_of:,} rows."
    elif report.facts and report.facts.solver == "state_space":
        about += " The solver is exact, in state-space form."
    if search and has_chosen:
        about += " This is the improved model." if search.winner else " The search kept this model."
        notes += notes_on_search(search, report)
    elif search:
        about += " This is still the current model."
    summary += "."
    if not (report.first_look_of or report.awaits_validation or report.left_out.is_yes_or_no):
        expected, (low, high) = report.expected.mean, report.expected.interval
        ends = f"{100 * low:.0f}\N{WORD JOINER}–\N{WORD JOINER}{high:.0%}"
        summary += f" Expect it to hold <b>{expected:.0%}</b> of new rows ({ends})."
    summary += f" There {'are' if count > 1 else 'is'} {found}."
    return {
        "verdict": _badge(report, min(coverages.values()) > report.level - 0.05),
        "summary": summary,
        "theory": prose(about),
        "notes": prose(" ".join(notes)),
    }


def _badge(report: Report, covers_enough: bool) -> str:
    """Give the verdict, over the use that it holds for."""
    if report.awaits_validation:
        return badge("", "…", f"It is not yet checked for {PURPOSES[report.use.kind]}.")
    verdict = report.verdict
    if report.first_look_of:
        return badge("", f"{verdict}?", f"This is a first look at {len(report.z):,} rows.")
    if verdict == "overconfident" and covers_enough:
        if any(one.verdict == verdict for one in report.findings):
            return badge(verdict, verdict, "The findings say why.")
        return verdict_badge(verdict, covers_enough)
    use = PURPOSES[report.checked_kind] if verdict in ("honest", "undecided") else report.holds_for
    if not (report.examined.forecaster or "test" in use):
        return badge(verdict, verdict, "This is for these rows only.")
    return badge(
        verdict,
        verdict,
        "This is for interpolation." if use == PURPOSES["rows"] else (f"This is for {use}."),
    )


def _first_heading(report: Report) -> str:
    """Name the check that every report has. Another tool's rows come with their predictions."""
    return "Leave-one-out" if report.facts else "As predicted"


def _scores_by_check(report: Report) -> dict[str, dict[str, float]]:
    """Return the scores of the rows left out, and of any use and test table, by their headings."""
    headings = {"validation": _HEADINGS.get(report.use.kind, ""), "test": "Test table"}
    further = {headings[name]: scores for name, scores in report.further_scores.items()}
    return {_first_heading(report): report.scores, **further}


def use_texts(report: Report) -> list[str]:
    """Say why the report's use was checked, and how."""
    use, forecaster = report.use, report.examined.forecaster
    texts = [use.why]
    if forecaster:
        time = report.dataset.inputs[use.along]
        horizon = (
            number(use.horizon / time.unit) + (" days" if time.is_date else "")
            if use.kind == "forward"
            else ""
        )
        how = "with the hyperparameters held fixed"
        if report.integrated:
            how = "also from the posterior of the hyperparameters"
        texts.append(_METHODS[use.kind].format(folds=len(use.folds), horizon=horizon, how=how))
        if use.folds:
            texts[-1] += (
                " The model was fitted again each time."
                if forecaster.refits
                else " The hyperparameters were held fixed."
            )
    if use.kind == "forward":
        texts.append(BACKTEST)
    return texts


def use_slots(report: Report) -> Slots:
    """Say which use was checked, why that one, and how."""
    body = "".join(f"<p>{prose(text)}</p>" for text in use_texts(report))
    return sheet(f"Checked for {PURPOSES[report.use.kind]}", "", body)


def _remedy(report: Report, place: int) -> str:
    """Offer a finding's remedy once it has its score, or else give advice."""
    finding = report.findings[place]
    if not finding.remedy:
        return prose(finding.advice)
    if changes_the_model(finding) and not report.remedies_are_scored:
        return "<i>Scoring a remedy…</i>"
    offer = button(finding.action, f"remedy:{place}")
    if not (score := finding.score):
        return offer
    error = f" ± {score.ratio_se:.2f}" if math.isfinite(score.ratio_se) else ""
    return (
        f"{offer} <span class=hint>The remedy multiplies the interval score by "
        f"{score.ratio:.2f}{error}.</span>"
    )


def findings_slots(report: Report, applied: str, offers_a_search: bool = False) -> Slots:
    """List the findings with their remedies. `applied` names the last one that was taken."""
    items = [
        f"<p><b>{one.kind.replace('_', ' ').capitalize()}.</b> {prose(one.message)} "
        f"{_remedy(report, place)}</p>"
        for place, one in enumerate(report.findings)
    ] or [
        (
            "<p>No check found a problem. That does not prove the model right, and says nothing "
            "about inputs beyond the data.</p>"
        )
    ]
    if report.first_look_of:
        return sheet("Findings so far", "", "".join(items))
    if report.factor != 1:
        items.append(
            f"<p>The band for a new y is scaled by {number(report.factor)}. "
            f"{button('Stop scaling', 'recalibrate=false')}</p>"
        )
    elif report.recalibration > 0:
        advice = "Fix the problems listed above first. " if report.findings else ""
        items.append(
            f"<p>{advice}A band calibrated on these "
            f"errors would be {number(report.recalibration)} times as wide. "
            f"{button('Recalibrate', 'recalibrate=true')}</p>"
        )
    items += likelihood_line(report)
    if offers_a_search:
        items.insert(0, f"<p>{IMPROVE}</p>")
    if not report.awaits_validation and report.verdict == "undecided":
        items.insert(0, f"<p><b>Why undecided?</b> {prose(report.support.doubt)}</p>")
    if applied:
        items.insert(0, f"<p><b>Applied:</b> {prose(applied)}.</p>")
    return sheet("Findings", "", "".join(items))


def _score(name: str, value: float) -> Cell:
    if name == "coverage":
        return figure(value, percent(value))
    return "none" if not math.isfinite(value) else figure(value)


def _count(count: int) -> Cell:
    return figure(count, f"{count:,}")


def rows_of_scores(columns: dict[str, dict[str, float]]) -> list[list[Cell]]:
    """Return a row for each score, with its value in each of some checks."""
    is_yes_or_no = all("brier" in scores for scores in columns.values())
    return [
        [label, *(_score(name, scores[name]) for scores in columns.values())]
        for name, label in (_SCORES_OF_YES_OR_NO if is_yes_or_no else _SCORES).items()
    ]


def score_rows(report: Report) -> list[list[Cell]]:
    """Return a table of the scores of each check, whose first row is its header."""
    columns = _scores_by_check(report)
    return [["", *columns], *rows_of_scores(columns)]


def scores_slots(report: Report, before: Before | None) -> Slots:
    """List the scores, beside those from `before` a remedy and those of the held-out rows."""
    columns = _scores_by_check(report)
    if before:
        columns = {"Before": before.scores, "After": columns.pop(_first_heading(report)), **columns}
    has_room = len(columns) < 3
    if report.held_out and has_room:
        columns["Test set"] = report.held_out.scores
    rows = rows_of_scores(columns)
    hint = "A Q² near 1 is good. For the last three scores, lower is better."
    if before or report.left_out.is_yes_or_no:
        hint = "A Q² near 1 is good. For each of the scores, lower is better."
    if before:
        if not before.same_rows:
            hint = "Before and After use different rows, and dropping hard rows improves any score."
            rows.insert(0, ["Rows", _count(len(before.z)), _count(len(report.z))])
            if report.held_out and [*columns][2:] == ["Test set"]:
                rows[0].append(_count(len(report.held_out.rows)))
        rows.append(["Findings", _count(before.finding_count), _count(len(report.findings))])
    return sheet("Scores", hint, table(["", *columns], rows))


def _rows_on_a_map(kernel: OnMap, fitted: FittedModel) -> list[list[Cell]]:
    single, values = kernel.kernel, named_lengths(kernel, kernel, fitted.dataset)
    for name, parameter in single.parameters().items():
        if parameter.role == "shape":
            values[parameter.label] = getattr(single, name)
    rows: list[list[Cell]] = [[name, figure(float(value))] for name, value in values.items()]
    return [["Kernel", single.title + (f", ν = {fitted.nu:g}" if fitted.nu else "")], *rows]


def _kernel_rows(fitted: FittedModel, sigma: float) -> list[list[Cell]]:
    """Describe a single kernel by its ν and length scales, and any other by its terms' sizes."""
    kernel, lengths = fitted.gp.kernel, fitted.length_scales
    if isinstance(kernel, OnMap):
        return [*_rows_on_a_map(kernel, fitted), ["Signal sd", figure(sigma)]]
    if fitted.nu is None or lengths is None or not kernel.key:
        return [
            [f"Sd of {term.written(digits=4)}", figure(sigma * sd)] for term, sd in fitted.terms()
        ]
    rows: list[list[Cell]] = [["Kernel", f"{kernel.title}, ν = {fitted.nu:g}"]]
    for one, length in zip(fitted.dataset.inputs, lengths, strict=True):
        unit = " days" if one.is_date else " decades" if one.is_log else ""
        rows.append([f"ℓ for {one.name}", figure(length, number(length) + unit)])
    return [*rows, ["Signal sd", figure(sigma)]]


def _doubling(report: Report) -> str:
    """Set the figures with the neighbours in use beside those with twice as many."""
    found = report.examined.approximation
    if not (found and found.doubled):
        return ""
    both = found.used, found.doubled
    rows: list[list[Cell]] = [
        ["Leave-one-out RMSE", *(figure(one.rmse, number(one.rmse, 4)) for one in both)],
        ["Coverage of 95%", *(_score("coverage", one.coverage) for one in both)],
        [
            "Interval score",
            *(figure(one.interval_score, number(one.interval_score, 4)) for one in both),
        ],
    ]
    values = [report.dataset.in_units(one.log_likelihood) for one in both]
    if math.isfinite(values[0]):
        rows.append(["Log likelihood", *(figure(value, f"{value:,.1f}") for value in values)])
    return table(["Neighbours", *(str(one.neighbours) for one in both)], rows)


def model_slots(report: Report) -> Slots:
    """List the fitted model's values, in the user's units."""
    facts, fitted, description = report.facts, report.fitted, report.examined.description
    gaps = "".join(f"<p>{prose(note)}</p>" for note in notes_on_gaps(report))
    if not facts:
        return sheet("The model", f"The report checks {description}.", gaps)
    low, high = np.quantile(facts.noise_sd, [0, 1])
    noise = figure(low)
    if number(low) != number(high):
        noise = Figure(f"{number(low)} to {number(high)}", {"": low, "up to": high})
    rows: list[list[Cell]] = (
        _kernel_rows(fitted, facts.sigma) if fitted else [["Kernel", description]]
    )
    rows += likelihood_rows(report.latent) if report.latent else [["Noise sd", noise]]
    trend = facts.gp.trend
    rows.append(["Mean", trend.name + ", with covariates" * bool(trend.covariates)])
    for one in report.slopes:
        text = f"{number(one.slope)} (standard error {number(one.standard_error, 2)})"
        values = {"": one.slope, "standard error": one.standard_error}
        rows.append([f"Slope in {one.name}", Figure(text, values)])
    if math.isfinite(facts.log_likelihood):
        value = facts.log_likelihood
        text = number(value, 5) if abs(value) < 1e4 else f"{value:,.0f}".replace("-", "−")
        rows.append(["Log likelihood", figure(value, text)])
    rows.append(["Hyperparameters", "integrated over" if report.integrated else "plugged in"])
    rows.append(["Solver", _SOLVERS[facts.solver]])
    units = "The values are in your units"
    if any(one.is_date for one in report.dataset.inputs):
        units += ", with dates in days"
    if scale := scale_of(report):
        units += f", except the standard deviations, which are those of {scale}"
    keep = f"<p>{button('Write this kernel out, to keep or edit', 'keep')}</p>" if fitted else ""
    slots = sheet("The model", f"{units}.", table(["", ""], rows) + _doubling(report) + keep + gaps)
    slots["hint"] += aside("precision", f" They were computed in {facts.precision}.")
    return slots


def integration_text(report: Report) -> str:
    """Say how the band allows for the uncertainty of the hyperparameters."""
    model = report.integrated
    assert model
    text = f"The band averages over {counted(len(model.each_draw), 'draw')} from their posterior"
    if model.share < 1:
        text += f", and gives {1 - model.share:.0%} of the weight to the plug-in prediction"
    return f"{text}. Its width has a Monte Carlo error of {model.monte_carlo_error:.1%}."


def uncertainty_rows(report: Report) -> list[list[Cell]]:
    """Return a table of the hyperparameters' posterior, whose first row is its header."""
    rows: list[list[Cell]] = [["", "Estimate", "Median", f"{percent(report.level)} interval"]]
    for one in report.examined.uncertainties:
        ends = f"{number(one.lower)} to {number(one.upper)}", {"from": one.lower, "to": one.upper}
        rows.append([one.name, figure(one.estimate), figure(one.median), Figure(*ends)])
    return rows


def uncertainty_slots(report: Report) -> Slots:
    """Show how well the rows determine each hyperparameter."""
    header, *rows = uncertainty_rows(report)
    body = table([*map(str, header)], rows)
    return sheet("How uncertain are the hyperparameters?", integration_text(report), body)
