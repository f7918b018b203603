"""What the model is for, and the folds that mimic that use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpviz.checks import folds, layout
from gpviz.checks.folds import Fold
from gpviz.errors import SettingError
from gpviz.model.dataset import Dataset, standard_order
from gpviz.model.new_rows import NewRows
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Floats, Ints
from gpviz.tables.table import quoted

PURPOSES = {
    "rows": "predictions between the rows",
    "groups": "a new group",
    "blocks": "a new region",
    "forward": "the future",
}
CHOSEN = "You chose this."

_FEWEST_SITES = 16
_FEWEST_KEPT = 5  # sites, in any fold
_MANY_SITES = 600  # beyond which each fit is costly, so there are fewer folds
_GAP = 2.0  # times the distance between neighbouring sites
_MOST_REACHES = 2000
_USUAL_HORIZON = 0.1  # of the time's range
_LONGEST_HORIZON = 0.4
_NAMES_OF_A_CALENDAR = ("year", "date")


@dataclass(frozen=True)
class Use:
    """One of the `PURPOSES`. Leaving one out serves for `rows`, which therefore has no folds."""

    kind: str
    why: str
    folds: Sequence[Fold] = ()
    sets: Ints | None = None  # each row's group or block
    along: int = 0  # the place of the input that is time
    horizon: float = math.nan  # in that input's own values
    reaches: Floats | None = None  # for a new region, how far some new rows lie from the table


def positions(dataset: Dataset, x: Floats) -> Floats:
    """Return where rows lie: their inputs that are no categories, from 0 to 1 in the table."""
    return dataset.standard(x)[:, dataset.numeric or slice(None)]


def clumps_in(dataset: Dataset) -> Ints | None:
    """Number each row's tight clump, or return None if the rows form none."""
    return layout.clumps_of(positions(dataset, dataset.x)) if dataset.numeric else None


def _calendar(dataset: Dataset) -> int | None:
    for place in dataset.numeric:
        if (
            dataset.inputs[place].is_date
            or dataset.inputs[place].name.casefold() in _NAMES_OF_A_CALENDAR
        ):
            return place
    return None


def time_input(dataset: Dataset, new_x: Floats) -> int:
    """Choose the input that is time: a date, else one that new rows run past, else one in order."""
    if (place := _calendar(dataset)) is not None:
        return place
    later = (dataset.standard(new_x) > 1).sum(axis=0)
    return max(
        dataset.numeric,
        key=lambda at: (later[at], bool((np.diff(dataset.inputs[at].values) >= 0).all())),
    )


def _forward(dataset: Dataset, new_x: Floats, why: str) -> Use:
    if not dataset.numeric:
        raise SettingError("validation=forward needs an input that is a time.", "validation")
    place = time_input(dataset, new_x)
    time = dataset.inputs[place]
    asked = ((new_x[:, place] - time.start) / time.span).max(initial=1) - 1
    share = min(asked or _USUAL_HORIZON, _LONGEST_HORIZON)
    if asked > share:
        why += f" The new rows reach {asked / share:.2g} times as far ahead as a backtest can."
    origins = 10 if len(dataset.sites) <= _MANY_SITES else 5
    made = folds.forward_in_time(time.values, share * time.span, origins)
    return Use("forward", why, made, along=place, horizon=share * time.span)


def _groups(dataset: Dataset, clumps: Ints | None, why: str) -> Use:
    labels: Ints
    if (named := dataset.side.get("group")) is not None:
        # A row without a label is a group of its own.
        labels = np.unique(named, return_inverse=True, equal_nan=False)[1]
    elif clumps is None:
        raise SettingError(
            "validation=groups needs group, the column that names each row’s batch, site or night: "
            "these rows form no clumps by themselves.",
            "validation",
        )
    else:
        labels = clumps
    if not np.ptp(labels):
        raise SettingError("group: Every row is in the same group.", "group")
    most = (
        30
        if len(dataset.sites) <= _MANY_SITES / 2
        else 10
        if len(dataset.sites) <= _MANY_SITES
        else 5
    )
    return Use("groups", why, folds.by_labels(labels, most), labels)


def _blocks(dataset: Dataset, new_x: Floats, why: str) -> Use:
    order = standard_order(dataset.x[:, dataset.numeric or slice(None)])[0]
    labels = folds.block_labels(positions(dataset, dataset.x)[:, order], halvings=3)
    use = Use("blocks", why, folds.by_labels(labels, most=8), labels)
    if not len(new_x):
        return use
    some = positions(dataset, new_x[:: len(new_x) // _MOST_REACHES + 1])
    return replace(use, reaches=layout.distances_to(positions(dataset, dataset.x), some))


def _likely_use(dataset: Dataset, new: Sequence[NewRows], clumps: Ints | None) -> tuple[str, str]:
    """Tell the use from the rows to predict or to test on, or else from the table. Say why."""
    if "group" in dataset.side:
        return "groups", "A column of groups is named."
    if len(dataset.sites) < _FEWEST_SITES:
        return "rows", "There are too few rows to check any other use."
    in_clumps = f"The rows come in {np.max(clumps) + 1} tight clumps" if clumps is not None else ""
    new_x = complete_inputs(dataset, new)
    if len(new_x):
        beyond = np.concatenate([one.beyond[one.complete] for one in new])
        if beyond.mean() >= 0.5 and dataset.numeric:
            time = dataset.inputs[place := time_input(dataset, new_x)]
            later = np.mean(time.standard(new_x[:, place]) > 1) >= 0.5
            if later and (len(dataset.numeric) == 1 or _calendar(dataset) is not None):
                return "forward", f"Most new rows lie after the last {quoted(time.name)}."
            return "blocks", "Most new rows lie beyond the data."
        if clumps is not None and _are_between(dataset, new_x, clumps):
            return "groups", f"{in_clumps}, and most new rows lie in none of them."
        if dataset.sites.vecchia and dataset.numeric and _are_in_gaps(dataset, new_x):
            return "blocks", "Most new rows lie in gaps, far wider than the rows’ own spacing."
        return "rows", "Most new rows lie among the data."
    if clumps is not None:
        return "groups", f"{in_clumps}, and a new row is likely to be in another."
    if (calendar := _calendar(dataset)) is not None:
        name = quoted(dataset.inputs[calendar].name)
        return "forward", f"{name} is a date, so the model is likely meant for forecasts."
    return "rows", "Nothing in the table points to groups, a new region or the future."


def _are_between(dataset: Dataset, new_x: Floats, clumps: Ints) -> bool:
    """Say whether most new rows are further from the table than a clump is wide."""
    old = positions(dataset, dataset.x)
    widths = np.linalg.norm(layout.widths_of(old, clumps), axis=1)
    return bool(np.median(layout.distances_to(old, positions(dataset, new_x))) > np.median(widths))


def _are_in_gaps(dataset: Dataset, new_x: Floats) -> bool:
    """Say whether most new rows are much further from a dense table than its sites are apart."""
    sites = positions(dataset, dataset.x[dataset.first_rows])
    some, others = sites[: len(sites) // 50 + 1], sites[len(sites) // 50 + 1 :]
    new = positions(dataset, new_x[:: len(new_x) // len(some) + 1])
    distances = layout.distances_to(others, np.vstack([some, new]))
    return bool(np.median(distances[len(some) :]) > _GAP * np.median(distances[: len(some)]))


def complete_inputs(dataset: Dataset, new: Sequence[NewRows]) -> Floats:
    """Stack the inputs of all the complete new rows."""
    return np.vstack([np.empty((0, len(dataset.inputs))), *(one.x[one.complete] for one in new)])


def use_of(
    dataset: Dataset, analysis: Analysis, new: Sequence[NewRows], clumps: Ints | None
) -> Use:
    """Plan the validation. Raises `SettingError` if the one that was asked for cannot be done."""
    if analysis.has_predictions:
        return Use("rows", "The predictions are scored as they were written.")
    kind, why = str(analysis.validation), CHOSEN
    if kind == "auto":
        kind, why = _likely_use(dataset, new, clumps)
    if kind == "rows":
        return Use(kind, why)
    if kind == "groups":
        use = _groups(dataset, clumps, why)
    else:
        use = (
            _forward(dataset, complete_inputs(dataset, new), why)
            if kind == "forward"
            else _blocks(dataset, complete_inputs(dataset, new), why)
        )
    fewest = min((len(np.unique(dataset.site_of[fold.kept])) for fold in use.folds), default=0)
    if fewest >= _FEWEST_KEPT:
        return use
    reason = f"a fold would keep only {fewest} distinct rows, and a fit needs {_FEWEST_KEPT}"
    if analysis.validation == "auto":
        return Use("rows", f"It cannot be checked for {PURPOSES[kind]}: {reason}.")
    raise SettingError(f"validation={kind} cannot be done: {reason}.", "validation")
