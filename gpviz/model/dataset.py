"""From a table to what is fitted: the columns, the rows, and the way to standard units and back."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from gpviz.errors import SettingError
from gpviz.gp.data import Data, merge_repeats
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.transforms import Transform
from gpviz.model.copies import copies_among
from gpviz.model.longitudes import TURN
from gpviz.model.outputs import Limits, bounds_of, require_possible
from gpviz.model.plane import Plane, located
from gpviz.model.roles import Roles, roles_of
from gpviz.model.size import vecchia_options_for
from gpviz.model.spec import Analysis, ModelSpec
from gpviz.model.variable import Variable, place_of_input
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Bools, Floats, Ints
from gpviz.tables.left_out import about_rows
from gpviz.tables.table import Aside, Table, in_runs, quoted

_TOUCHING = 1e-6  # of the inputs' ranges
_LARGEST = 1e100


@dataclass(frozen=True)
class Dataset:
    """The rows that are fitted."""

    inputs: tuple[Variable, ...]
    output: Variable  # after the transform
    observed: Floats  # the output as it was written
    transform: Transform
    lines: Ints  # each row's number in the table
    standard_y: Floats  # what is fitted of each row: the standard output, less any known mean
    noise_sds: Floats | None  # of each row after the transform, if they are known
    sites: Data  # in a random order, with the inputs in a kernel's units
    site_of: Ints  # each row's index among the sites
    side: Mapping[str, Floats] = field(default_factory=dict)  # by the setting that names each
    asked_for: tuple[str, ...] = ()  # the inputs' names, with those that were constant
    rows_dropped: int = 0
    notes: tuple[str, ...] = ()
    stated_noise_sd: float | None = None  # the setting, on the model's scale, unless it is auto
    typical_noise_sd: float = 0.0  # that of a row of weight 1: the root mean square of `noise_sds`
    seed: int = 0  # of the sites' order, and of the draws of a model's hyperparameters
    limits: Limits | None = None  # that no output can pass
    bounds: Floats | None = None  # of each row, from those and from any cells such as <0.5
    coordinates: Plane | None = None
    covariates: tuple[int, ...] = ()  # the places of the inputs that are stated to be in the trend

    @property
    def plane(self) -> Plane | None:
        """The coordinates, unless one of them is on a log scale, where a map has no distances."""
        found = self.coordinates
        return None if found and {*found.places} & {*self.logged} else found

    @property
    def on_the_globe(self) -> tuple[int, ...]:
        """The places of the longitude and the latitude, if distances are chordal."""
        return self.coordinates.places if self.coordinates and self.coordinates.globe else ()

    @property
    def x(self) -> Floats:
        """The inputs, with a row for each row."""
        return np.column_stack([one.values for one in self.inputs])

    @property
    def numeric(self) -> list[int]:
        """The places of the inputs that are no categories."""
        return [place for place, one in enumerate(self.inputs) if not one.levels]

    @property
    def seamless(self) -> list[int]:
        """Those, but for a longitude that goes over half way round, whose two ends may meet."""
        circling = [at for at in self.on_the_globe[:1] if self.inputs[at].span > TURN / 2]
        return [place for place in self.numeric if place not in circling]

    @property
    def has_categories(self) -> bool:
        """Whether some input is one."""
        return len(self.numeric) < len(self.inputs)

    @property
    def first_rows(self) -> Ints:
        """The first row of each site."""
        first = np.full(len(self.sites), len(self.site_of))
        np.minimum.at(first, self.site_of, np.arange(len(self.site_of)))
        return first

    @property
    def weights(self) -> Floats | None:
        """Each row's weight in the fit, or None if all are alike."""
        return None if self.noise_sds is None else (self.typical_noise_sd / self.noise_sds) ** 2

    @property
    def sides(self) -> Floats:
        """−1 for each row that is censored at its floor, 1 for one at its ceiling, and else 0."""
        if self.bounds is None:
            return np.zeros(len(self.observed))
        return 1.0 * (self.observed == self.bounds[:, 1]) - (self.observed == self.bounds[:, 0])

    @property
    def is_censored(self) -> bool:
        """Whether only a limit is known of some row's output."""
        return bool(self.sides.any())

    def within(self, limits: Limits | None) -> Self:
        """Give the output limits, unless it has some: a mixture's first model sets them for all."""
        if self.limits or not limits:
            return self
        return replace(self, limits=limits, bounds=bounds_of(self.observed, self.sides, limits))

    def for_kernel(self, x: Floats) -> Floats:
        """Convert rows of inputs to a kernel's units."""
        columns = zip(self.inputs, x.T, strict=True)
        return np.column_stack([one.for_kernel(values) for one, values in columns])

    def standard(self, x: Floats) -> Floats:
        """Convert rows of inputs so that the table's own run from 0 to 1."""
        columns = zip(self.inputs, x.T, strict=True)
        return np.column_stack([one.standard(values) for one, values in columns])

    def in_units(self, log_likelihood: float) -> float:
        """Convert a log likelihood of the sites to one of the output as it was written."""
        value = log_likelihood - self.sites.observations * np.log(self.output.span)
        counted = slice(None) if self.sites.observations == len(self.lines) else self.first_rows
        value += np.log(self.transform.slope(self.observed[counted])).sum()
        return float(value + (0 if self.weights is None else np.log(self.weights).sum() / 2))

    def of_rows(self, rows: Ints | Bools) -> Self:
        """Keep some rows. Their standard units, and the order of their sites, stay as they are."""
        weights = None if self.weights is None else self.weights[rows]
        numbered, site_of = merge_repeats(
            self.site_of[rows, None].astype(float), self.standard_y[rows], weights
        )
        x = self.sites.x[numbered.x[:, 0].astype(int)]
        sites = replace(numbered, x=x, vecchia=self.sites.vecchia_for(len(x)))
        if not self.sites.has_replicates:  # any copies were merged
            sites = replace(sites, counts=np.ones(len(sites)))
        return replace(
            self,
            inputs=tuple(replace(one, values=one.values[rows]) for one in self.inputs),
            output=replace(self.output, values=self.output.values[rows]),
            observed=self.observed[rows],
            lines=self.lines[rows],
            standard_y=self.standard_y[rows],
            noise_sds=None if self.noise_sds is None else self.noise_sds[rows],
            sites=sites,
            site_of=site_of,
            side={name: values[rows] for name, values in self.side.items()},
            bounds=None if self.bounds is None else self.bounds[rows],
        )

    def at_most(self, sites: int) -> Self:
        """Keep the rows of this many random sites, which are to be solved for exactly."""
        few = self if len(self.sites) <= sites else self.of_rows(self.site_of < sites)
        return few.solved_by(None)

    def solved_by(self, options: VecchiaOptions | None) -> Self:
        """Take the same rows with other options, or with none for the dense solver."""
        return (
            self
            if options == self.sites.vecchia
            else replace(self, sites=replace(self.sites, vecchia=options))
        )

    def under(self, transform: Transform) -> Self:
        """Take the same rows through another transform."""
        if transform == self.transform:
            return self
        output = output_variable(self.output.name, transform.forward(self.observed))
        standard_y = output.standard(output.values)
        changed = replace(self, output=output, transform=transform, standard_y=standard_y)
        if self.noise_sds is not None:
            sds = (
                self.noise_sds
                * transform.slope(self.observed)
                / self.transform.slope(self.observed)
            )
            changed = replace(changed, noise_sds=sds, typical_noise_sd=np.sqrt(np.mean(sds**2)))
        return changed.of_rows(np.arange(len(self.lines))).solved_by(self.sites.vecchia)

    @property
    def logged(self) -> tuple[int, ...]:
        """The places of the inputs whose logarithms the kernel sees."""
        return tuple(place for place, one in enumerate(self.inputs) if one.is_log)

    def _with_inputs(self, inputs: Sequence[Variable]) -> Self:
        changed = replace(self, inputs=(*inputs,))
        x = changed.for_kernel(self.x[self.first_rows])
        return replace(changed, sites=replace(self.sites, x=x))

    def warped_by(self, bends: Sequence[float]) -> Self:
        """Give the inputs these bends, or none if there are none."""
        each = zip(self.inputs, bends or [0.0] * len(self.inputs), strict=True)
        return self._with_inputs([replace(one, bend=bend) for one, bend in each])

    def with_logarithms_of(self, places: Collection[int]) -> Self:
        """Let the kernel see the logarithms of these inputs, and the others as they are."""
        if {*places} == {*self.logged}:
            return self
        each = enumerate(self.inputs)
        return self._with_inputs([replace(one, is_log=place in places) for place, one in each])


def in_unit_cube(x: Floats) -> Floats:
    """Move and scale each input so that it runs from 0 to 1."""
    spans = np.ptp(x, axis=0)
    return (x - x.min(axis=0)) / np.where(spans > 0, spans, 1.0)


def output_variable(name: str, y: Floats) -> Variable:
    """Describe the output, given its values after any transform."""
    return Variable(name, False, y, y.mean(), y.std())


def standard_order(x: Floats, categories: Collection[int] = ()) -> tuple[list[int], Floats]:
    """Order the inputs by their values alone. Return their places, and the inputs in that order.

    The labels of the `categories` are numbered anew as they first appear. So neither the order of
    a table's columns nor the names of its labels has any effect on the result.
    """
    columns = [*x.T]
    for place in categories:
        _, firsts, label_of = np.unique(columns[place], return_index=True, return_inverse=True)
        columns[place] = np.argsort(np.argsort(firsts))[label_of].astype(float)
    places = sorted(
        range(len(columns)),
        key=lambda at: (at in categories, columns[at].max(), columns[at][:1000].tolist()),
    )
    return places, np.column_stack([columns[place] for place in places])


def shuffled_sites(
    x: Floats, y: Floats, weights: Floats | None, seed: int, categories: Collection[int] = ()
) -> tuple[Data, Ints]:
    """Merge rows with the same inputs into shuffled sites, and return those and each row's site."""
    sites, site_of = merge_repeats(standard_order(x, categories)[1], y, weights)
    own_x = np.empty_like(sites.x)
    own_x[site_of] = x
    order = generator(seed, "design").permutation(len(sites))
    return replace(sites, x=own_x)[order], np.argsort(order)[site_of]


def _without_noise(sites: Data, site_of: Ints, lines: Ints) -> Data:
    """Count copies of a row once, or raise a `SettingError` if they differ in their output."""
    if sites.scatter.any():
        first = site_of[np.argmax(sites.scatter[site_of] > 0)]
        clash = " and ".join(map(str, lines[site_of == first][:5]))
        raise SettingError(
            f"Rows {clash} have the same inputs but different outputs, which noise_sd=0 cannot fit."
        )
    return replace(sites, counts=np.ones(len(sites)))


def _some_touch(x: Floats) -> bool:
    return bool(KDTree(x).query(x, k=2, distance_upper_bound=_TOUCHING)[0][:, 1].min() < np.inf)


def _notes_on_neighbours(sites: Data, rows: int, analysis: Analysis) -> Iterator[str]:
    """Yield notes on rows that are copies of each other, or that nearly coincide."""
    if analysis.model.noise_sd == 0 and rows > len(sites):
        yield Aside(f"Repeated rows are merged: {rows - len(sites)} in all.")
    if analysis.model.noise_sd == 0 and _some_touch(in_unit_cube(sites.x)):
        yield (
            "Two rows nearly coincide. With no noise, even the rounding of their outputs is "
            "fitted as signal."
        )


def require_in_domain(
    transform: Transform, name: str, y: Floats, lines: Ints, setting: str = "transform"
) -> None:
    """Raise a `SettingError` that names the rows whose output a transform cannot take."""
    if (outside := ~transform.allows(y)).any():
        rows = "rows" if outside.sum() > 1 else "row"
        advice = " The square root takes 0." if transform.name == "log" and y.min() == 0 else ""
        raise SettingError(
            f"With transform={transform.name}, {quoted(name)} must be {transform.domain}. It is "
            f"not in {rows} {in_runs(lines[outside].tolist())}"
            f"{' of the test table' if setting == 'test' else ''}, which "
            f"{'start with' if outside.sum() > 1 else 'has'} {y[outside][0]:g}.{advice}",
            setting,
        )


def require_positive(setting: str, sds: Floats, lines: Ints) -> None:
    """Raise a `SettingError` that names the first row whose sd is no positive number."""
    if (bad := ~((sds > 1 / _LARGEST) & (sds < _LARGEST))).any():
        raise SettingError(
            f"{setting}: an sd must be above 0, and row {lines[bad][0]} has {sds[bad][0]:g}.",
            setting,
        )


def _kept_rows(table: Table, roles: Roles, analysis: Analysis) -> tuple[Ints, int, list[str]]:
    """Return the rows to fit, how many were dropped, and notes on those."""
    notes = []
    if analysis.exclude and len(stray := np.setdiff1d(analysis.exclude, table.lines)):
        notes.append(f"exclude names row {stray[0]:.10g}, which is not among the data.")
    needed = [column.values for setting, column in roles.side.items() if setting != "group"]
    excluded = np.isin(table.lines, analysis.exclude)
    incomplete = ~np.isfinite(np.column_stack([roles.values, *needed])).all(axis=1) & ~excluded
    notes += about_rows(table, incomplete, "as incomplete")
    notes += about_rows(table, excluded, "as asked")
    kept = np.flatnonzero(~(incomplete | excluded))
    if analysis.fits_our_model and analysis.model.noise_sd != 0 and len(kept):
        values = roles.values[kept].clip(-_LARGEST, _LARGEST)
        copies = copies_among(values[:, :-1], values[:, -1])
        reason = "as exact copies of earlier rows, which say nothing of the noise"
        notes += about_rows(table, np.isin(table.lines, table.lines[kept[copies]]), reason)
        kept = kept[~copies]
    dropped = len(table.lines) - len(kept)
    if len(kept) < 2:
        raise SettingError(f"A fit needs at least 2 complete rows, and there are {len(kept)}.")
    return kept, dropped, notes


def _input_variables(
    roles: Roles, values: Floats, keep_constant: bool
) -> tuple[list[Variable], list[str]]:
    """Describe each input. A constant one is left out with a note, unless it is to be kept."""
    spans = np.ptp(values.clip(-_LARGEST, _LARGEST), axis=0)
    if np.abs(values).max() > _LARGEST or ((spans > 0) & (spans < 1 / _LARGEST)).any():
        raise SettingError(
            f"Values must be below {_LARGEST:g}, and vary by more than {1 / _LARGEST:g}."
        )
    if not spans[-1]:
        raise SettingError(
            f"The output {quoted(roles.output.name)} is constant, so there is no error to check."
        )
    if not spans[:-1].any():
        raise SettingError("Every input is constant, so there is nothing to fit along.")
    variables, notes = [], []
    for place, column in enumerate(roles.inputs):
        x, is_date = values[:, place], column.kind == "date"
        if spans[place] or keep_constant:
            span = spans[place] or 1.0
            variables.append(
                Variable(
                    name=column.name,
                    is_date=is_date,
                    values=x,
                    start=x.min(),
                    span=span,
                    number=place + 1,
                    levels=column.levels,
                    exact_labels=column.exact_labels,
                    zone=column.zone,
                )
            )
        else:
            notes.append(f"The input {quoted(column.name)} is constant, and is left out.")
    if len(variables) >= len(values):
        raise SettingError(
            f"There are {len(variables)} inputs but only {len(values)} rows. Use fewer inputs."
        )
    return variables, notes


def _known_noise_sds(stated: Floats, observed: Floats, transform: Transform, lines: Ints) -> Floats:
    """Carry the rows' sds through the transform, to first order."""
    require_positive("noise_column", stated, lines)
    sds = stated * transform.slope(observed)
    if not np.isfinite(sds).all():
        raise SettingError(
            f"noise_column cannot go with transform=sqrt where the output is 0, as in row "
            f"{lines[~np.isfinite(sds)][0]}.",
            "noise_column",
        )
    return sds


def _require_no_degrees(dataset: Dataset, place: int, setting: str) -> None:
    if place in dataset.on_the_globe:
        raise SettingError(
            f"{setting}: chordal distance needs {quoted(dataset.inputs[place].name)} in degrees. "
            f"Leave it out of {setting}, or use distance=planar.",
            setting,
        )


def _place_of_a_logarithm(dataset: Dataset, name: str) -> int:
    """Find an input that `log_inputs` names, or raise a `SettingError` if it has no logarithm."""
    one = dataset.inputs[place := place_of_input(dataset.inputs, name, "log_inputs")]
    _require_no_degrees(dataset, place, "log_inputs")
    if one.levels or one.is_date:
        raise SettingError(f"log_inputs: {quoted(one.name)} must hold numbers.", "log_inputs")
    if one.start <= 0:
        raise SettingError(
            f"log_inputs: {quoted(one.name)} must be above 0, and row "
            f"{dataset.lines[one.values.argmin()]} has {one.values.min():g}.",
            "log_inputs",
        )
    return place


def covariates_of(dataset: Dataset, spec: ModelSpec) -> tuple[int, ...]:
    """Return the places of the inputs in the trend alone: the specification's, or the dataset's."""
    places = {place_of_input(dataset.inputs, name, "covariates") for name in spec.covariates}
    if dataset.plane and (both := places & {*dataset.plane.places}):
        raise SettingError(
            f"covariates: {quoted(dataset.inputs[min(both)].name)} is a coordinate, which the "
            "kernel needs. For a drift in the coordinates, use trend=linear.",
            "covariates",
        )
    if places and places >= {*dataset.numeric}:
        raise SettingError(
            "covariates: Leave the kernel at least one input that holds numbers.", "covariates"
        )
    return tuple(sorted(places)) or dataset.covariates


def _on_stated_scales(dataset: Dataset, spec: ModelSpec) -> Dataset:
    """Take the inputs' logarithms, warps and covariates, or raise a `SettingError`."""
    logged = [_place_of_a_logarithm(dataset, name) for name in spec.log_inputs]
    dataset = replace(dataset.with_logarithms_of(logged), covariates=())
    dataset = replace(dataset, covariates=covariates_of(dataset, spec))
    if not (bends := spec.warp):
        return dataset
    if len(bends) != len(dataset.inputs):
        raise SettingError(
            f"warp needs one value for each of {len(dataset.inputs)} inputs, and has {len(bends)}.",
            "warp",
        )
    for place, (one, bend) in enumerate(zip(dataset.inputs, bends, strict=True)):
        if bend:
            _require_no_degrees(dataset, place, "warp")
        if one.levels and bend:
            raise SettingError(f"warp: {quoted(one.name)} holds categories, so it takes 0.", "warp")
    return dataset.warped_by(bends)


def dataset_of(table: Table, analysis: Analysis, transform: Transform | None = None) -> Dataset:
    """Choose the columns and the complete rows, or raise a `SettingError` that says why not.

    A `transform` stands in for the setting, where a user's model has one of its own.
    """
    roles = roles_of(table, analysis)
    kept, dropped, on_rows = _kept_rows(table, roles, analysis)
    lines, values = table.lines[kept], roles.values[kept]
    inputs, on_inputs = _input_variables(
        roles, values, keep_constant=analysis.users_model is not None
    )
    inputs, plane, on_the_plane = located(inputs, analysis)
    notes = [*roles.notes, *on_rows, *on_inputs, *on_the_plane]
    observed = values[:, -1]
    transform = transform or analysis.model.transform
    require_in_domain(transform, roles.output.name, observed, lines)
    output = output_variable(roles.output.name, transform.forward(observed))
    side = {setting: column.values[kept] for setting, column in roles.side.items()}
    spec, sides = analysis.model, roles.output.sides
    require_possible(output.name, observed, lines, spec.likelihood, side.get("trials"), spec.limits)
    noise_sds, typical, weights = None, 0.0, None
    if "noise_column" in side and analysis.fits_our_model:
        noise_sds = _known_noise_sds(side["noise_column"], observed, transform, lines)
        typical = float(np.sqrt(np.mean(noise_sds**2)))
        weights = (typical / noise_sds) ** 2
    x = np.column_stack([one.values / one.unit for one in inputs])
    standard_y = output.standard(output.values)
    categories = [place for place, one in enumerate(inputs) if one.levels]
    sites, site_of = shuffled_sites(x, standard_y, weights, analysis.seed, categories)
    if analysis.fits_our_model and noise_sds is None:
        sites = _without_noise(sites, site_of, lines) if analysis.model.noise_sd == 0 else sites
        notes += _notes_on_neighbours(sites, len(kept), analysis)
    sites = replace(sites, vecchia=vecchia_options_for(len(sites), len(inputs), analysis))
    dataset = Dataset(
        inputs=(*inputs,),
        output=output,
        observed=observed,
        transform=transform,
        lines=lines,
        standard_y=standard_y,
        noise_sds=noise_sds,
        sites=sites,
        site_of=site_of,
        side=side,
        asked_for=tuple(column.name for column in roles.inputs),
        rows_dropped=dropped,
        notes=(*dict.fromkeys(notes),),
        stated_noise_sd=analysis.model.noise_sd,
        typical_noise_sd=typical,
        seed=analysis.seed,
        limits=spec.limits,
        bounds=bounds_of(observed, None if sides is None else sides[kept], spec.limits),
        coordinates=plane,
    )
    return _on_stated_scales(dataset, analysis.model)


def dataset_under(dataset: Dataset, spec: ModelSpec) -> Dataset:
    """Take the same rows through another specification's transform, warp and limits."""
    transform = spec.transform
    require_in_domain(transform, dataset.output.name, dataset.observed, dataset.lines)
    return _on_stated_scales(dataset.within(spec.limits).warped_by(()).under(transform), spec)


def stated_noise_sd(dataset: Dataset, spec: ModelSpec) -> float | None:
    """Return the noise sd that was stated for a typical row, or None if it is to be estimated."""
    if dataset.noise_sds is not None:
        return dataset.typical_noise_sd
    return spec.noise_sd
