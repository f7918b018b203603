"""The page's headlines, each a summary in HTML and a plain note, and its table of methods."""

import math
from collections.abc import Mapping

import numpy as np

from gpviz.figures.markup import Cell, Figure, Slots, counted, figure, prose, sheet, table
from gpviz.figures.text import number, percent, slope
from gpviz.studies.calibration.chains import Posteriors
from gpviz.studies.calibration.comparison import Comparison, Convergence, MethodRow
from gpviz.studies.calibration.curves import Curve
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import named
from gpviz.studies.calibration.figures.many import row_name
from gpviz.studies.calibration.fits import MethodFit
from gpviz.studies.calibration.methods.forecast import SCORES
from gpviz.studies.calibration.methods.shrinkage import Shrinkage
from gpviz.studies.calibration.observations import Observations, measurements_of
from gpviz.studies.calibration.parameters import merged_by_method
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.tables.own_table import File

_LONGEST_MODEL = 120  # characters of a formula, in the headline
HOW_IT_WORKS = (
    "<p><b>GaSP</b> lets the discrepancy δ be as large as it likes along its first few "
    "eigenfunctions. Any change of θ along those can be undone by δ, so the data cannot tell.</p>"
    "<p><b>S-GaSP</b> weights the prior by exp(−λz·Z/2σ²), where Z is the mean of δ². That turns "
    "each eigenvalue ρ into ρ/(1 + λz·ρ). The large ones are capped, so the model has to explain "
    "the broad shape. The small ones stay, so δ still fits the detail.</p>"
    "<p>The draws of Z are scaled to the same average, to compare their shapes.</p>"
)


def about(settings: CalibrationSettings, seen: Observations | None, upload: File | None) -> str:
    """Say in plain text which model and which data are on view."""
    in_effect = settings.in_effect()
    model = in_effect.get("formula") or settings.the_example.formula_text
    if len(model) > _LONGEST_MODEL:
        model = f"{model[:_LONGEST_MODEL]}…"
    if in_effect.get("convergence"):
        data = "simulated"
    elif seen:
        columns = f"{seen.output} against {', '.join(seen.inputs)}"
        data = f"{len(seen.y):,} rows of {seen.source}, {columns}"
    elif upload:
        data = upload.name
    elif settings.measured:
        real = measurements_of(settings.parts["example"])
        data = f"the {len(real.y)} real measurements of {real.source}"
    else:
        data = f"{in_effect.get('n')} simulated points"
    name = "Your model" if settings.example == "formula" else f"Example {settings.example}"
    return f"{name} is f = {model}, with {data}."


def _each(values: Mapping[str, str], between: str = ", ") -> str:
    return between.join(
        f"{METHODS[method]} <b>{prose(text)}</b>" for method, text in values.items()
    )


def of_fits(fits: Mapping[str, MethodFit], loss: Curve | None) -> tuple[str, str]:
    """Give the first two methods' errors, or their θ if the truth is not known."""
    first = dict([*fits.items()][:2])
    notes = " ".join(merged_by_method(note for fit in fits.values() for note in fit.notes()))
    if not all("l2_model" in fit.values for fit in first.values()):
        estimates = {method: named(fit.names, fit.theta) for method, fit in first.items()}
        return f"The estimates are: {_each(estimates, '; ')}.", notes
    both, alone = (
        _each({method: number(fit.values[name], 2) for method, fit in first.items()})
        for name in ("l2_with_discrepancy", "l2_model")
    )
    least = f", and at best <b>{number(round(loss.best_value, 7), 2)}</b>" if loss else ""
    return f"The fit’s errors are {both}. Those of the model alone are {alone}{least}.", notes


def of_posteriors(found: Posteriors) -> tuple[str, str]:
    """Say how far the sampling is, or whether its chains have mixed."""
    chains = len(next(iter(found.by_method.values())).theta)
    sweeps = f"Each method has {counted(chains, 'chain')} of {found.wanted:,} sweeps."
    if found.done < found.wanted:
        return f"The sampler has made <b>{found.done:,}</b> sweeps so far.", sweeps
    note = " ".join([sweeps, *found.notes])
    if found.warnings:
        return f'<b class="warning" role="alert">{prose(found.warnings[0])}</b>', note
    first = [*found.by_method.items()][:2]
    means = {method: named(found.names, one.values["theta"]) for method, one in first}
    return f"The chains have mixed. The posterior means are: {_each(means, '; ')}.", note


def of_shrinkage(found: Shrinkage) -> tuple[str, str]:
    """Say how far S-GaSP shrinks the largest eigenvalue."""
    plain, scaled = (values[0] for values in found.eigenvalues)
    summary = (
        f"At λz = <b>{number(found.lambda_z)}</b>, S-GaSP shrinks the largest eigenvalue from "
        f"<b>{number(plain)}</b> to <b>{number(scaled)}</b>."
    )
    return summary, "The upper row has S-GaSP’s own length scale, in the first input."


def of_comparison(found: Comparison) -> tuple[str, str]:
    """Name the method with the best fit, and the one with the best model alone."""

    def best(score: str) -> str:
        """Name all methods that tie to the digits that the table shows."""
        least = number(min(row.scores[score] for row in found.rows))
        names = [row_name(row.method) for row in found.rows if number(row.scores[score]) == least]
        return f"<b>{' = '.join(names) if len(names) < 3 else f'a tie of {len(names)}'}</b>"

    summary = (
        f"The best fit is by {best(SCORES[0])}, and the best model alone is by {best(SCORES[1])}."
    )
    over = counted(len(found.finished), found.noun)
    against = "the held-out observations" if found.by_folds else "the truth"
    return summary, " ".join(
        [f"These are means over {over}, measured against {against}.", *found.notes]
    )


def comparison_slots(found: Comparison | None, level: float) -> Slots:
    """List each method's scores, with the paper's if it has them."""

    def text(name: str, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "none"
        return f"{value:.1%}" if name == "coverage" else number(value)

    def cell(row: MethodRow, name: str) -> Figure:
        ours = row.scores[name]
        if not row.published:
            return figure(ours, text(name, ours))
        theirs = row.published[name]
        values = {"": ours} if theirs is None else {"": ours, "paper": theirs}
        return Figure(f"{text(name, ours)} ({text(name, theirs)})", values)

    rows: list[list[Cell]] = [
        [row_name(row.method), *(cell(row, name) for name in row.scores)]
        for row in (found.rows if found else ())
    ]
    published = bool(found and any(row.published for row in found.rows))
    interval = f"{percent(level)} interval"
    header = [
        "",
        "RMSE of the fit",
        "RMSE, model alone",
        f"Length of the {interval}",
        "Its coverage",
    ]
    title = "Our results, with the paper’s in brackets" if published else "The methods compared"
    return sheet(title, "", table(header, rows))


def of_convergence(found: Convergence) -> tuple[str, str]:
    """Give the slope against n of each method's error in θ."""
    done = found.replicates > 0
    slopes = {}
    for method, curves in found.curves.items():
        logs = np.log([found.n[done], curves["theta_rmse"][done]])
        slopes[method] = slope(np.polyfit(logs[0], logs[1], 1)[0] if done.sum() > 1 else None)
    note = " ".join(found.notes) or f"Each size has {counted(found.wanted, 'data set')}."
    return f"The slopes of the error in θ against n are: {_each(slopes)}.", note
