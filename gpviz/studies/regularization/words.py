"""The headline and the table of `regularization`. A `row` is the place of the α in focus."""

import numpy as np

from gpviz.checks.verdict import least_coverage
from gpviz.figures.markup import Figure, Slots, figure, prose, table
from gpviz.figures.text import number, percent, slope
from gpviz.numerics.tier import Floats
from gpviz.studies.regularization.sweep import TradeOff, cheapest_to_trust

_TABLE_ROWS = 7


def headline_slots(found: TradeOff | None, row: int, switch: str) -> Slots:
    """Say what the α in focus gives, what trust costs, and what theory expects."""
    if found is None:
        return {"summary": "There is no result yet.", "switch": switch, "theory": "", "notes": ""}
    return {
        "summary": _summary(found, row),
        "switch": switch,
        "theory": _price_of_trust(found),
        "notes": prose(" ".join([_theory(found), *found.notes])),
    }


def table_slots(found: TradeOff | None, row: int) -> Slots:
    """List the slopes against n for a few α, with the one in focus and the best among them."""
    has_best_rate = found and found.theory and found.noisy
    return {
        "title": "<h2>Slopes against n</h2>",
        "hint": "Error² is the mean squared error."
        + (" Its limit at α* is Wang’s optimal rate." if has_best_rate else ""),
        "table": _table(found, row) if found else "",
    }


def _at_the_end(found: TradeOff, name: str) -> Floats:
    return found.values[name][:, found.done - 1]


def _error_in_words(found: TradeOff, row: int) -> str:
    errors = _at_the_end(found, "mse")
    least = np.nanmin(errors)
    if errors[row] <= 1.005 * least:
        return "the smallest of any α"
    if errors[row] < 2 * least:
        return f"{errors[row] / least - 1:.0%} above the smallest"
    return f"{number(errors[row] / least)} times the smallest"


def _summary(found: TradeOff, row: int) -> str:
    coverage, least = (_at_the_end(found, name)[row] for name in ("coverage", "least_coverage"))
    exponent = number(found.exponents[row])
    start = (
        f"With μ = {number(found.nugget)}·n<sup>{exponent}</sup> at n = {found.n[found.done - 1]}"
    )
    if np.isnan(coverage):
        return f"{start}, there is no exact result."
    error = _error_in_words(found, row)
    if not found.noisy or len(found.exponents) == 1:
        error = number(_at_the_end(found, "mse")[row])
    text = (
        f"{start}, the mean squared error is <b>{error}</b>. The band covers "
        f"<b>{percent(coverage)}</b> of f"
    )
    return (
        f"{text} on average, and <b>{percent(least)}</b> of the time at its worst point."
        if found.noisy
        else f"{text}."
    )


def _price_of_trust(found: TradeOff) -> str:
    errors = _at_the_end(found, "mse")
    least = _at_the_end(found, "least_coverage")
    enough = least_coverage(found.level)
    if not found.noisy or np.isfinite(errors).sum() < 2:
        return ""
    best = int(np.nanargmin(errors))
    row = cheapest_to_trust(errors, least, found.level)
    text = (
        f"The error is smallest at α = {number(found.exponents[best])}, where the worst point is "
        f"covered in {percent(least[best])} of data sets."
    )
    if row is None:
        return f"{text} No α reaches a coverage of {percent(enough)} at every x."
    if row == best:
        return text
    return (
        f"{text} Covering every x in {percent(enough)} of them needs α = "
        f"{number(found.exponents[row])}, where the error is {_error_in_words(found, row)}."
    )


def _theory(found: TradeOff) -> str:
    if found.theory is None:
        return ""
    if not found.noisy:
        return (
            "Wang’s Theorem 4.3: without noise, the fit to an f in the kernel’s space converges "
            "for every α < 1, though the nugget may grow. The theorem bounds the error at the "
            "worst x."
        )
    return (
        "Wang: for the worst f as n → ∞, the error is smallest at α* = "
        f"{number(found.theory.optimal_exponent)}. Error divided by band width is unbounded above "
        "α*, proved bounded for α < 0, and conjectured bounded in between."
    )


def _table(found: TradeOff, row: int) -> str:
    count = len(found.exponents)
    theory = found.theory
    rows = {*np.linspace(0, count - 1, _TABLE_ROWS - 1).round().astype(int).tolist(), row}
    if theory:
        rows.add(int(np.abs(found.exponents - theory.optimal_exponent).argmin()))
    limits = theory.worst_case_slopes if theory else np.full(count, np.nan)

    def cell(value: float) -> Figure:
        """A slope that is missing is still to come, until every size is done."""
        missing = np.isnan(value) and found.done == len(found.n)
        return figure(value, "none" if missing else slope(value))

    cells = [
        [
            figure(found.exponents[i]),
            cell(found.slopes["mse"][i]),
            cell(found.slopes["worst_case_mse"][i]),
            figure(limits[i], "none" if np.isnan(limits[i]) else slope(limits[i])),
            cell(found.slopes["worst_case_ratio"][i]),
        ]
        for i in sorted(rows)
    ]
    header = [
        "α",
        "Error²: this target",
        "worst\N{NO-BREAK SPACE}f",
        "its limit",
        "Ratio: worst\N{NO-BREAK SPACE}f",
    ]
    return table(header, cells, [sorted(rows).index(row)])
