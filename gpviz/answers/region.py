"""The distribution of the inputs over which an answer is taken, as read from a user's `bounds`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import scipy  # its submodules are slow to import, and load when first used

from gpviz.errors import SettingError
from gpviz.model.dataset import Dataset
from gpviz.model.extent import Extent
from gpviz.model.longitudes import is_a_longitude, turns_to_the_data
from gpviz.model.new_rows import inputs_in
from gpviz.model.predictor import Predictor
from gpviz.model.spec import Analysis
from gpviz.model.variable import Variable
from gpviz.numerics.tier import Bools, Floats
from gpviz.tables.arrays import InMemory, frame_library
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.table import listed, quoted

# None, a mapping from the inputs' names to entries, or a sequence with an entry for each input.
Bounds: TypeAlias = Any

_TAIL = 1e-9  # the probability at each end of a distribution that is never sampled
_FARTHEST = 1e5  # ranges from the data
_MARGIN = 0.1  # of an input's range, by which a value may lie beyond the data without a note
_MOST_BEYOND = 0.01  # the probability that may lie farther out without a note
_MOST_OFF_THE_MAP = 0.1  # and that may lie beyond a map's sampled area
_POINTS_FOR_AN_AREA = 1 << 14


@dataclass(frozen=True)
class Marginal:
    """One input's distribution, in the values of its `Variable`."""

    ppf: Callable[[Floats], Floats]
    extent: float = 1.0  # the length of a range or the number of labels, by which a total grows
    values: Floats | None = None  # all that it takes, if it is a fixed value or some labels
    ends: tuple[float, float] = (0.01, 0.99)  # the probabilities between which to show an effect

    @classmethod
    def among(cls, values: Floats, weights: Floats | None = None) -> Self:
        """Take some values, which are equally likely unless they have weights."""
        below = np.cumsum(np.ones(len(values)) if weights is None else weights)
        extent = len(values) if weights is None else 1
        return cls(
            lambda shares: values[np.searchsorted(below / below[-1], shares)], extent, values
        )

    @classmethod
    def between(cls, low: float, high: float, unit: float) -> Self:
        """Take a uniform distribution."""
        if low == high:
            return cls.among(np.array([low]))
        return cls(lambda shares: low + (high - low) * shares, (high - low) / unit, ends=(0, 1))

    @property
    def varies(self) -> bool:
        """Whether it takes more than one value."""
        return self.values is None or len(self.values) > 1

    def grid(self, count: int) -> Floats:
        """Return its labels, or up to so many values across it."""
        if self.values is not None:
            return self.values
        return np.unique(self.ppf(np.linspace(*self.ends, count)))


def _refusal(one: Variable, reason: str) -> SettingError:
    return SettingError(f"bounds for {quoted(one.name)}: {reason}", "bounds")


def _is_several(entry: Any) -> bool:
    return pd.api.types.is_list_like(entry) and not isinstance(entry, Mapping)


def _read(predictor: Predictor, one: Variable, cells: Sequence[Any]) -> Floats:
    """Read numbers, or else dates or labels as a row of `X` would have them."""
    if not one.levels and not one.is_date:
        if not all(
            isinstance(cell, Real | np.bool_) and np.isfinite(float(cell)) for cell in cells
        ):
            raise _refusal(one, f"It needs finite numbers, not {listed(map(repr, cells))}.")
        return np.array(cells, dtype=float)
    if any(map(pd.api.types.is_list_like, cells)):
        raise _refusal(one, "Give one flat list, with no list inside it.")
    reading = replace(predictor.reading, sentinels=False)
    source = InMemory(pd.DataFrame({one.name: [*cells]}))
    table = read_new_rows(source, reading, predictor.outline, [one.name], "bounds")
    alone = replace(predictor.forecaster.dataset, inputs=(one,))
    values = inputs_in(table, alone, Analysis(reading=reading), "bounds")[0].values
    if one.levels and not (is_known := np.isin(values, one.values)).all():
        known = listed(quoted(one.levels[int(at) - 1]) for at in np.unique(one.values))
        raise _refusal(one, f"It has no label {cells[int(is_known.argmin())]!r}, only {known}.")
    if not np.isfinite(values).all():
        raise _refusal(one, f"It needs dates, not {listed(map(repr, cells))}.")
    return values


def _of_labels(predictor: Predictor, one: Variable, entry: Any) -> Marginal:
    cells = [*entry] if pd.api.types.is_list_like(entry) else [entry]
    if not cells:
        raise _refusal(one, "Give at least one label.")
    values = _read(predictor, one, cells)
    if not isinstance(entry, Mapping):
        return Marginal.among(np.unique(values))
    given = [*entry.values()]
    if not all(isinstance(w, Real) and 0 <= float(w) < np.inf for w in given) or not any(given):
        raise _refusal(one, "The labels' weights must be 0 or more, and not all 0.")
    weights = np.array(given, dtype=float)
    return Marginal.among(values[weights > 0], weights[weights > 0])


def _of_a_distribution(one: Variable, ppf: Callable[[Floats], Floats]) -> Marginal:
    if one.levels or one.is_date:
        wanted = "labels, or a mapping from labels to weights" if one.levels else "two dates"
        raise _refusal(one, f"A distribution needs an input of plain numbers. Give {wanted}.")
    try:
        middle = np.asarray(ppf(np.array([0.5])), dtype=float)
    except (TypeError, ValueError):
        middle = np.empty(0)
    if middle.shape != (1,) or not np.isfinite(middle).all():
        raise _refusal(
            one, "Give a distribution of one variable with valid parameters, such as norm(5, 0.1)."
        )
    return Marginal(lambda shares: np.asarray(ppf(shares), dtype=float))


def _marginal(predictor: Predictor, one: Variable, entry: Any) -> Marginal:
    if entry is None:
        if one.levels:
            return Marginal.among(np.unique(one.values))
        return Marginal.between(one.values.min(), one.values.max(), one.unit)
    if ppf := getattr(entry, "ppf", None) or getattr(entry, "icdf", None):
        return _of_a_distribution(one, ppf)
    if one.levels:
        return _of_labels(predictor, one, entry)
    cells = [*entry] if _is_several(entry) else [entry, entry]
    if len(cells) != 2 or isinstance(entry, Mapping | set | frozenset):
        raise _refusal(one, "Give a pair (low, high), one fixed value, or a SciPy distribution.")
    low, high = _read(predictor, one, cells)
    if low > high:
        raise _refusal(one, f"The low end, {cells[0]}, is above the high end, {cells[1]}.")
    return Marginal.between(low, high, one.unit)


def _entries(predictor: Predictor, bounds: Bounds) -> dict[str, Any]:
    """Return what is stated for each column, by its name."""
    names, asked_for = predictor.input_names, [*predictor.settings["x"]]
    if bounds is None:
        return {}
    if isinstance(bounds, pd.Series):
        bounds = bounds.to_dict()
    if isinstance(bounds, Mapping):
        entries: dict[str, Any] = {}
        for key, entry in bounds.items():
            is_a_place = isinstance(key, Integral) and 0 <= int(key) < len(asked_for)
            name = asked_for[int(key)] if is_a_place and str(key) not in asked_for else str(key)
            if name not in asked_for or name in entries:
                problem = "twice" if name in entries else "but the model has no such input"
                raise SettingError(
                    f"bounds names {key!r}, {problem}. Its inputs are "
                    f"{listed(map(quoted, names))}.",
                    "bounds",
                )
            entries[name] = entry
        return entries
    if frame_library(bounds):
        raise SettingError(
            "bounds takes a mapping from names to (low, high), and not a data frame. For a total "
            "or an average over the rows of a frame, pass it as rows=.",
            "bounds",
        )
    given = [*bounds] if _is_several(bounds) else [bounds]
    is_a_pair = len(given) == 2 and all(isinstance(entry, Real) for entry in given)
    if len(names) == 1 and (is_a_pair or len(given) not in (1, len(asked_for))):
        return {names[0]: given}
    for order in (asked_for, names):
        if len(given) == len(order) and not is_a_pair:
            return dict(zip(order, given, strict=True))
    raise SettingError(
        f"bounds needs an entry such as (low, high) for each of {listed(map(quoted, names))}, "
        "or a mapping from some of those names to their entries.",
        "bounds",
    )


def _as_the_model_sees(one: Variable, values: Floats) -> Floats:
    return values + turns_to_the_data(one, values) if is_a_longitude(one) else values


def extrapolation_notes(dataset: Dataset, x: Floats, share: float = 0.0) -> list[str]:
    """Name the inputs in which over a `share` of some rows lie well outside the data's range."""
    beyond = (np.abs(dataset.standard(x) - 0.5) > 0.5 + _MARGIN).mean(axis=0) > share
    names = [quoted(dataset.inputs[at].name) for at in dataset.numeric if beyond[at]]
    note = f"The answer extrapolates beyond the range of the data in {listed(names)}."
    return [note] if names else []


def noise_notes(predictor: Predictor, noise: bool) -> list[str]:
    """Say what stands in for a column about the noise, which a region's points do not have."""
    if noise and predictor.settings.get("trials"):
        return ["The answer is for one trial at each point of the region."]
    if noise and predictor.settings.get("noise_column"):
        return ["The answer takes the root mean square of the rows' known noise at every point."]
    return []


def as_written(one: Variable, values: Floats) -> Any:
    """Convert an input's values to the labels, dates or numbers that a user would write."""
    if one.levels:
        return [one.levels[int(number) - 1] for number in values]
    if not one.is_date:
        return values
    return pd.to_datetime(values.round(), unit="ms", utc=bool(one.zone))


@dataclass(frozen=True)
class Region:
    """Independent distributions of all of a model's inputs, perhaps cut to a map's sampled area."""

    dataset: Dataset
    marginals: tuple[Marginal, ...]
    unused: tuple[str, ...]  # the columns that were given bounds, but are constant in the data
    is_the_sampled_area: bool = False

    @classmethod
    def of(cls, predictor: Predictor, bounds: Bounds, independent: bool = False) -> Self:
        """Read `bounds`, or raise a `SettingError` that says what is wrong with them.

        If they leave a map's coordinates open, those span the sampled area, or a rectangle round
        it if the inputs must be `independent`.
        """
        entries, dataset = _entries(predictor, bounds), predictor.forecaster.dataset
        marginals = [_marginal(predictor, one, entries.get(one.name)) for one in dataset.inputs]
        for one, marginal in zip(dataset.inputs, marginals, strict=True):
            ends = marginal.ppf(np.array([_TAIL, 1 - _TAIL]))
            if one.is_log and min(ends[0], marginal.grid(2)[0]) <= 0:
                raise _refusal(one, "The model takes its logarithm, so it must stay above 0.")
            if not (np.abs(one.standard(ends)) < _FARTHEST).all():
                raise _refusal(
                    one,
                    f"It reaches over {_FARTHEST:,.0f} times the range of the data away from "
                    "them. Check its units, or truncate its distribution.",
                )
        unused = [name for name in entries if name not in predictor.input_names]
        places = dataset.plane.places if dataset.plane and not independent else ()
        are_open = [entries.get(dataset.inputs[at].name) is None for at in places]
        return cls(dataset, (*marginals,), (*unused,), bool(places) and all(are_open))

    @cached_property
    def _extent(self) -> Extent:
        return Extent.of(self.dataset)

    def _is_on_the_map(self, x: Floats) -> Bools:
        assert self.dataset.plane
        return self._extent.holds(x[:, self.dataset.plane.places])

    @cached_property
    def _share_on_the_map(self) -> float:
        """The share of the coordinates' own distributions that lies in the sampled area."""
        if not (plane := self.dataset.plane):
            return 1.0
        shares = np.full((_POINTS_FOR_AN_AREA, len(self.marginals)), 0.5)
        shares[:, plane.places] = scipy.stats.qmc.Sobol(2, scramble=False).random(len(shares))
        return float(self._is_on_the_map(self._at(shares)).mean())

    @property
    def varied(self) -> list[int]:
        """The places of the inputs that are not fixed."""
        return [place for place, one in enumerate(self.marginals) if one.varies]

    @property
    def size(self) -> float:
        """The product of the ranges' lengths and the numbers of labels, less what is cut away."""
        kept = self._share_on_the_map if self.is_the_sampled_area else 1.0
        return kept * float(np.prod([one.extent for one in self.marginals]))

    @property
    def notes(self) -> list[str]:
        """The reasons to doubt an answer about this region."""
        shares = np.tile((np.arange(1000)[:, None] + 0.5) / 1000, len(self.marginals))
        notes = extrapolation_notes(self.dataset, self._at(shares), _MOST_BEYOND)
        if not self.is_the_sampled_area and (off := 1 - self._share_on_the_map) > _MOST_OFF_THE_MAP:
            notes.append(f"The answer is over a region of which {off:.0%} is not sampled.")
        return notes + [
            f"{quoted(name)} is constant in the data, so the answer ignores its bounds."
            for name in self.unused
        ]

    def grid(self, place: int, count: int) -> tuple[Any, Floats]:
        """Return some values across one input, as a user writes them and as the model sees them."""
        one, values = self.dataset.inputs[place], self.marginals[place].grid(count)
        return as_written(one, values), _as_the_model_sees(one, values)

    def _at(self, shares: Floats) -> Floats:
        each = zip(
            self.dataset.inputs, self.marginals, shares.clip(_TAIL, 1 - _TAIL).T, strict=True
        )
        return np.column_stack([_as_the_model_sees(one, of.ppf(at)) for one, of, at in each])

    def samples(self, count: int, random: np.random.Generator, sets: int = 1) -> list[Floats]:
        """Return independent sets of rows from a freshly scrambled Sobol sequence.

        `count` is a power of 2, and the first 2ᵏ rows of a set are evenly spread too. A
        sampled area gives one set, of the sequence's first rows that lie in it.
        """
        sequence = scipy.stats.qmc.Sobol(sets * len(self.marginals), rng=random)
        if not self.is_the_sampled_area:
            return [*map(self._at, np.hsplit(sequence.random(count), sets))]
        kept = np.empty((0, len(self.marginals)))
        while len(kept) < count:  # the margin round the rows keeps the area from being empty
            x = self._at(sequence.random(max(count, sequence.num_generated)))
            kept = np.vstack([kept, x[self._is_on_the_map(x)]])
        return [kept[:count]]
