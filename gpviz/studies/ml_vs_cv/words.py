"""The page's headlines and table. Each headline is a summary in HTML and a plain note."""

import math
from itertools import pairwise

import numpy as np

from gpviz.figures.markup import Cell, Figure, Slots, counted, figure, table
from gpviz.figures.text import number, percent
from gpviz.studies.caveats import unfinished
from gpviz.studies.ml_vs_cv import caveats
from gpviz.studies.ml_vs_cv.data_set import DataSet
from gpviz.studies.ml_vs_cv.figures.data_set import NAMES
from gpviz.studies.ml_vs_cv.monte_carlo import Fits, MonteCarlo, NoiseSweep
from gpviz.studies.ml_vs_cv.published import COLUMNS
from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings

_MODELS = {"well": "right", "mis": "assumed"}
_TOO_FAR = 4  # standard errors


def _compared(ml: dict[str, float], cv: dict[str, float], level: float) -> str:
    return (
        f"The prediction error is <b>{number(ml['prediction_error'], 2)}</b> by maximum "
        f"likelihood (ML) and <b>{number(cv['prediction_error'], 2)}</b> by cross-validation "
        f"(CV). Their {percent(level)} bands cover <b>{ml['coverage']:.0%}</b> and "
        f"<b>{cv['coverage']:.0%}</b>."
    )


def _means_over(fits: Fits) -> str:
    over = f"These are means over {counted(fits.wanted, 'data set')}."
    return "".join(unfinished(len(fits.replicates), fits.wanted, "data set")) or over


def the_model(settings: MlVsCvSettings) -> str:
    """Say in plain text what the assumed model has wrong."""
    pairs = {
        "noise sd": (settings.assumed_noise_sd, settings.noise_sd),
        "ν": (settings.assumed_nu, settings.nu),
    }
    wrong = [
        f"{name} {number(assumed)} (truly {number(true)})"
        for name, (assumed, true) in pairs.items()
        if assumed != true and not (settings.noise_sweep and name == "noise sd")
    ]
    if wrong:
        return f"The model is misspecified: it assumes {' and '.join(wrong)}."
    if settings.noise_sweep:
        return "The model has the right ν."
    return "The assumed model is well specified."


def the_theory(settings: MlVsCvSettings) -> str:
    """Say in plain text what theory expects on this design."""
    if settings.design != "random":
        return (
            "On a grid, a point that is left out is not like a new point, so the guarantee for "
            "cross-validation does not hold."
        )
    return (
        "Bachoc shows that for large n, ML minimises the KL divergence and CV the prediction error."
    )


def of_one(found: DataSet) -> tuple[str, str]:
    """Compare ML with CV on one data set."""
    summary = _compared(found.values["ml"], found.values["cv"], found.level)
    return (
        summary,
        (
            f"This is data set {found.replicate}. Both figures are means over the paths that "
            "could have given its data."
        ),
    )


def of_many(found: MonteCarlo) -> tuple[str, str]:
    """Compare ML with CV over many data sets."""
    ml, cv = (row.values for row in found.table[2:])
    notes = [
        _means_over(found.fits),
        "Both estimators use the assumed model.",
        *caveats.on_many(found),
    ]
    return _compared(ml, cv, found.level), " ".join(notes)


def _stretch(low: str, high: str) -> str:
    if low and high:
        return f"above {low} and below {high}"
    return f"above {low}" if low else f"below {high}"


def of_sweep(sweep: NoiseSweep) -> tuple[str, str]:
    """Say at which assumed noise CV predicts better than ML."""
    advantage, standard_error = sweep.advantage
    cv_is_ahead = advantage > 0
    if crossings := [f"<b>{number(sd, 2)}</b>" for sd in sweep.crossings]:
        # The lead changes at each crossing, so CV has every second stretch.
        stretches = [_stretch(low, high) for low, high in pairwise(["", *crossings, ""])]
        first = 0 if cv_is_ahead[0] else 1
        summary = (
            "Cross-validation predicts better when the assumed noise standard deviation is "
            f"{', or '.join(stretches[first::2])}."
        )
    else:
        summary = (
            f"{'Cross-validation' if cv_is_ahead.any() else 'Maximum likelihood'} predicts better "
            "at every noise level tried."
        )
    note = _means_over(sweep.fits)
    unsure = sweep.assumed_noise_sd[~(np.abs(advantage) > 2 * standard_error)]
    if len(unsure):
        note += f" At {', '.join(map(number, unsure))} the gap is within two standard errors."
    return summary, " ".join([note, *caveats.on_sweep(sweep)])


def _with_error(value: float, error: float) -> Figure:
    if math.isnan(error):
        return figure(value, "" if math.isnan(value) else None)
    decimals = min(max(1 - math.floor(math.log10(error or 1e-2)), 0), 4)
    text = f"{value:.{decimals}f} ± {error:.{decimals}f}"
    return Figure(text, {"": value, "standard error": error})


def table_slots(found: MonteCarlo | None) -> Slots:
    """Set our means beside those of Bachoc's Table 1."""
    rows: list[list[Cell]] = []
    distances = []
    for row in found.table if found else ():
        ours = (_with_error(row.values[k], row.standard_error[k]) for k in (*COLUMNS, "coverage"))
        rows.append([f"{NAMES[row.estimator]}, {_MODELS[row.specification]}", *ours])
        if row.published and row.standard_errors_apart:
            theirs = (figure(value, f"{value:.3f}") for value in row.published.values())
            rows.append(["paper", *theirs, ""])
            distances += [abs(z) for z in row.standard_errors_apart.values() if not math.isnan(z)]
    hint = "The paper has no values for these settings."
    if distances:
        near = sum(distance <= _TOO_FAR for distance in distances)
        hint = f"{near} of {len(distances)} are within {_TOO_FAR} standard errors of the paper’s."
    header = ["", "Mean ℓ·√2", "sd of ℓ·√2", "Prediction error", "Divergence", "Coverage"]
    return {
        "title": "<h2>Beside Bachoc’s Table 1</h2>",
        "hint": f"Our values are given ± one standard error. {hint}" if found else "",
        "table": table(header, rows, quiet=[i for i, row in enumerate(rows) if row[0] == "paper"]),
    }
