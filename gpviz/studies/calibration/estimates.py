"""The page's tables of one data set: each parameter with its bounds, estimates and intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpviz.figures.markup import Cell, Figure, Slots, figure, prose, sheet, table
from gpviz.figures.text import number, percent
from gpviz.numerics.tier import Floats
from gpviz.studies.calibration.chains import Posteriors
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.fits import MethodFit
from gpviz.studies.calibration.methods.posterior import LEAST_EFFECTIVE_SIZE, MOST_R_HAT
from gpviz.studies.calibration.parameters import (
    TWO_STEP,
    Intervals,
    merged_by_method,
    no_interval,
    notes_on_intervals,
)
from gpviz.studies.calibration.settings import WITH_A_LIKELIHOOD

_MOST_DIGITS = 10
# The other values of a fit, by their keys. The page has a narrow table for each group.
_OF_A_FIT = (
    {"l2_with_discrepancy": "Error of the fit", "l2_model": "Error of the model alone"},
    {"noise_sd": "Noise sd", "length_scale": "γ", "nugget": "η"},
    {"lambda_z": "λz"},
)


class _Row(NamedTuple):
    """One method's estimate of all the parameters."""

    method: str
    theta: Floats
    on_bound: Sequence[str]
    intervals: Intervals | None  # None until they have been found


def _heading(name: str, low: float, high: float) -> str:
    if low == high:
        return f"{name}, held"
    if math.isinf(low):
        return f"{name}, unbounded"
    return f"{name} in [{number(low, 6)},\N{NO-BREAK SPACE}{number(high, 6)}]"


def _cells(row: _Row, name: str, place: int) -> list[Cell]:
    """Write an estimate and its interval, with enough digits to tell the interval's ends apart."""
    digits = 4
    interval: Cell = Figure("none" if row.intervals else "…", {})
    if row.intervals and row.intervals.ends is not None:
        low, high = row.intervals.ends[place]
        text = "held"
        if low < high:
            lost = math.log10(max(abs(low), abs(high)) / (high - low))
            digits = min(max(math.ceil(lost) + 2, 3), _MOST_DIGITS)
            text = f"{number(low, digits)} to {number(high, digits)}"
        interval = Figure(text, {"low": low, "high": high})
    value = row.theta[place]
    estimate = figure(value, number(value, digits))
    if name in row.on_bound:
        estimate = Figure(f"{estimate.text} (bound)", {"": value, "on a bound": "yes"})
    return [METHODS[row.method], estimate, interval]


def _parameter_tables(
    names: Sequence[str], bounds: Floats, rows: Sequence[_Row], level: float
) -> str:
    """Make a table for each parameter, and say below them why any interval is missing or cut."""
    tables = [
        table(
            ["", _heading(name, *bounds[place]), f"{percent(level)} interval"],
            [_cells(row, name, place) for row in rows],
            marked=[index for index, row in enumerate(rows) if name in row.on_bound],
        )
        for place, name in enumerate(names)
    ]
    without: dict[str, list[str]] = {}
    notes = []
    for row in rows:
        if row.intervals:
            notes += notes_on_intervals(row.method, names, bounds, row.intervals)
            if row.intervals.why_none:
                without.setdefault(row.intervals.why_none, []).append(METHODS[row.method])
    notes += [no_interval(methods, why) for why, methods in without.items()]
    remarks = f'<p class="hint">{prose(" ".join(merged_by_method(notes)))}</p>' if notes else ""
    return "".join(tables) + remarks


def _table_for_a_file(
    names: Sequence[str],
    bounds: Floats,
    rows: Sequence[_Row],
    level: float,
    more: Callable[[str, int], Mapping[str, float]],
) -> str:
    """Make an unseen table with a row for each method and parameter, for the CSV file.

    `more` gives further columns, from a method's key and a parameter's place.
    """
    records: list[dict[str, float | str]] = []
    for row, (place, name) in product(rows, enumerate(names)):
        ends = row.intervals.ends if row.intervals else None
        low, high = ("", "") if ends is None else ends[place]
        records.append(
            {
                "Method": METHODS[row.method],
                "Parameter": name,
                "Estimate": row.theta[place],
                f"{percent(level)} interval: low": low,
                f"{percent(level)} interval: high": high,
                "On a bound": "yes" if name in row.on_bound else "no",
                "Lower bound": bounds[place, 0],
                "Upper bound": bounds[place, 1],
                **more(row.method, place),
            }
        )
    header = [*dict.fromkeys(column for record in records for column in record)]
    cells = [[Figure("", {"": record.get(column, "")}) for column in header] for record in records]
    return f"<template>{table(header, cells)}</template>"


def _brief(values: ArrayLike) -> Figure:
    """Make the cell of no number, one, or one for each input."""
    each = np.ravel(values)
    parts = [f"input {place + 1}" for place in range(len(each))] if len(each) != 1 else [""]
    return Figure(", ".join(number(one, 2) for one in each), dict(zip(parts, each, strict=True)))


def fit_slots(
    fits: Mapping[str, MethodFit], intervals: Mapping[str, Intervals], level: float
) -> Slots:
    """List the estimates in narrow tables, one above another, with a row for each method."""

    def rows_of(columns: Mapping[str, str]) -> str:
        rows: list[list[Cell]] = [
            [METHODS[method], *(_brief(fit.values.get(key, [])) for key in columns)]
            for method, fit in fits.items()
            if columns.keys() & fit.values.keys()
        ]
        return table(["", *columns.values()], rows) if rows else ""

    def other_values(method: str, _: int) -> dict[str, float]:
        values = fits[method].values
        titles = {key: title for group in _OF_A_FIT for key, title in group.items()}
        return {
            f"{title}: {part}" if part else title: float(value)
            for key, title in titles.items()
            for part, value in _brief(values.get(key, [])).values.items()
        }

    rows = [
        _Row(
            method,
            fit.theta,
            fit.values["on_bound"],
            intervals.get(method) if method in WITH_A_LIKELIHOOD else TWO_STEP,
        )
        for method, fit in fits.items()
    ]
    first = next(iter(fits.values()))
    tables = _parameter_tables(first.names, first.bounds, rows, level), *map(rows_of, _OF_A_FIT)
    slots = sheet("Estimates", "The intervals come from the profile likelihood.", "".join(tables))
    return {**slots, "csv": _table_for_a_file(first.names, first.bounds, rows, level, other_values)}


def _mixing_table(found: Posteriors) -> str:
    """List each parameter's effective sample size and R-hat, and mark the poor ones."""
    rows: list[list[Cell]] = []
    poor: list[int] = []
    for method, one in found.by_method.items():
        for place, name in enumerate(found.names):
            size = one.mixing.effective_sample_size[place]
            r_hat = one.mixing.r_hat[place]
            if size < LEAST_EFFECTIVE_SIZE or r_hat > MOST_R_HAT:
                poor.append(len(rows))
            texts = ("none", "none") if math.isnan(size) else (f"{size:,.0f}", f"{r_hat:.3f}")
            label = Figure(METHODS[method] if place == 0 else "", {"": METHODS[method]})
            rows.append([label, name, *map(figure, (size, r_hat), texts)])
    wanted = (
        f"Chains have mixed if the effective sample size is at least {LEAST_EFFECTIVE_SIZE} and "
        f"R-hat is at most {MOST_R_HAT}."
    )
    return table(["", "", "Effective size", "R-hat"], rows, poor) + f'<p class="hint">{wanted}</p>'


def posterior_slots(found: Posteriors | None, level: float) -> Slots:
    """List each parameter's posterior mean and credible interval, and how the chains have mixed."""
    title, hint = "Posterior means", "The credible intervals have equal tails."
    if not found:
        return {**sheet(title, hint, ""), "csv": ""}

    def mixing(method: str, place: int) -> dict[str, float]:
        one = found.by_method[method].mixing
        return {"Effective size": one.effective_sample_size[place], "R-hat": one.r_hat[place]}

    finished = found.done == found.wanted
    rows = [
        _Row(method, one.values["theta"], one.against_a_bound, one.intervals if finished else None)
        for method, one in found.by_method.items()
    ]
    # A mean is never on its bound, so the page does not mark it. The headline names such methods.
    unmarked = [row._replace(on_bound=()) for row in rows]
    body = _parameter_tables(found.names, found.bounds, unmarked, level) + _mixing_table(found)
    csv = _table_for_a_file(found.names, found.bounds, rows, level, mixing)
    return {**sheet(title, hint, body), "csv": csv}
