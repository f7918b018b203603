"""The headlines and the tables of the page. Each headline is a summary in HTML and a plain note."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from gpviz.figures.markup import Slots, counted, counted_so_far, prose, sheet, table
from gpviz.figures.text import number, percent, slope
from gpviz.studies.calibration.chains import Posteriors
from gpviz.studies.calibration.comparison import Comparison, Convergence
from gpviz.studies.calibration.curves import Curve
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.figures.fits import numbers
from gpviz.studies.calibration.figures.many import row_name
from gpviz.studies.calibration.fits import MethodFit
from gpviz.studies.calibration.methods.forecast import SCORES
from gpviz.studies.calibration.methods.posterior import LEAST_EFFECTIVE_SIZE, MOST_R_HAT
from gpviz.studies.calibration.methods.shrinkage import Shrinkage
from gpviz.studies.calibration.observations import Observations
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.tables.own_table import File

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
    if in_effect.get("convergence"):
        data = "simulated"
    elif seen:
        columns = f"{seen.output} against {', '.join(seen.inputs)}"
        data = f"{len(seen.y):,} rows of {seen.source}, {columns}"
    elif upload:
        data = upload.name
    else:
        data = f"{in_effect.get('n')} simulated points"
    name = "Your model" if settings.example == "formula" else f"Example {settings.example}"
    return f"{name}: f = {model}. Data: {data}."


def _each(values: Mapping[str, str]) -> str:
    return ", ".join(f"{METHODS[method]} <b>{prose(text)}</b>" for method, text in values.items())


def of_fits(fits: Mapping[str, MethodFit], loss: Curve | None) -> tuple[str, str]:
    """Give the first two methods' errors, or their θ if the truth is not known."""
    first = dict([*fits.items()][:2])
    notes = " ".join(dict.fromkeys(note for fit in fits.values() for note in fit.notes))
    if not all("l2_model" in fit.values for fit in first.values()):
        estimates = {method: f"({numbers(fit.theta)})" for method, fit in first.items()}
        return f"θ by {_each(estimates)}.", notes
    both, alone = (
        _each({method: number(fit.values[name], 2) for method, fit in first.items()})
        for name in ("l2_with_discrepancy", "l2_model")
    )
    least = f", at best <b>{number(round(loss.best_value, 7), 2)}</b>" if loss else ""
    return f"Error of the fit: {both}. Of the model alone: {alone}{least}.", notes


def estimates_slots(fits: Mapping[str, MethodFit]) -> Slots:
    """List the estimates in narrow tables, one above another, with a row for each method."""

    def rows_of(columns: Mapping[str, str]) -> str:
        rows = [
            [METHODS[method], *(_brief(fit.values.get(key, [])) for key in columns)]
            for method, fit in fits.items()
            if columns.keys() & fit.values.keys()
        ]
        return table(["", *columns.values()], rows) if rows else ""

    theta = [[METHODS[k], *(number(value, 4) for value in v.theta)] for k, v in fits.items()]
    tables = (
        table(["", *next(iter(fits.values())).names], theta),
        rows_of({"l2_with_discrepancy": "Error of the fit", "l2_model": "Of the model alone"}),
        rows_of({"noise_sd": "Noise sd", "length_scale": "γ", "nugget": "η"}),
        rows_of({"lambda_z": "λz"}),
    )
    return sheet("Estimates", "", "".join(tables))


def _brief(values: ArrayLike) -> str:
    return ", ".join(number(value, 2) for value in np.ravel(values))


def of_posteriors(found: Posteriors) -> tuple[str, str]:
    """Say how far the sampling is, or whether its chains have mixed."""
    chains = len(next(iter(found.by_method.values())).theta)
    sweeps = f"{counted(chains, 'chain')} of {found.wanted:,} sweeps for each method."
    if found.done < found.wanted:
        return f"Sampling: <b>{found.done:,}</b> sweeps so far.", sweeps
    if found.warnings:
        return f'<b class="warning" role="alert">{prose(found.warnings[0])}</b>', sweeps
    sds = {method: _brief(one.values["theta_sd"]) for method, one in found.by_method.items()}
    return f"The chains have mixed. Posterior sd of θ: {_each(dict([*sds.items()][:2]))}.", sweeps


def mixing_slots(found: Posteriors | None) -> Slots:
    """List each parameter's effective sample size and R-hat, and mark the poor ones."""
    rows: list[list[str]] = []
    poor: list[int] = []
    for method, one in found.by_method.items() if found else ():
        assert found
        for place, name in enumerate(found.names):
            size = one.mixing.effective_sample_size[place]
            r_hat = one.mixing.r_hat[place]
            if size < LEAST_EFFECTIVE_SIZE or r_hat > MOST_R_HAT:
                poor.append(len(rows))
            cells = ("none", "none") if math.isnan(size) else (f"{size:,.0f}", f"{r_hat:.3f}")
            rows.append([METHODS[method] if place == 0 else "", name, *cells])
    hint = f"Wanted: size ≥ {LEAST_EFFECTIVE_SIZE}, R-hat ≤ {MOST_R_HAT}."
    return sheet("Have they mixed?", hint, table(["", "", "Effective size", "R-hat"], rows, poor))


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

    summary = f"The best fit: {best(SCORES[0])}. The best model alone: {best(SCORES[1])}."
    over = counted_so_far(
        len(found.finished), found.wanted, "fold" if found.by_folds else "data set"
    )
    against = "the held-out observations" if found.by_folds else "the truth"
    return summary, " ".join([f"Means over {over}, against {against}.", *found.notes])


def comparison_slots(found: Comparison | None, level: float) -> Slots:
    """List each method's scores, with the paper's if it has them."""

    def cell(name: str, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "none"
        return f"{value:.1%}" if name == "coverage" else number(value)

    rows = [
        [
            row_name(row.method),
            *(
                cell(name, value)
                + (f" ({cell(name, row.published[name])})" if row.published else "")
                for name, value in row.scores.items()
            ),
        ]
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
    title = "Ours, with the paper’s in brackets" if published else "The methods compared"
    return sheet(title, "", table(header, rows))


def of_convergence(found: Convergence) -> tuple[str, str]:
    """Give the slope against n of each method's error in θ."""
    done = found.replicates > 0
    slopes = {}
    for method, curves in found.curves.items():
        logs = np.log([found.n[done], curves["theta_rmse"][done]])
        slopes[method] = slope(np.polyfit(logs[0], logs[1], 1)[0] if done.sum() > 1 else None)
    over = counted_so_far(int(found.replicates.min()), found.wanted, "data set")
    return f"The error of θ has the slope: {_each(slopes)}.", f"Over {over} at each size."
