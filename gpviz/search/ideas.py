"""What a search tries: a root under each transform, and the changes to a root that may help."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from gpviz.checks import residuals
from gpviz.findings.input_scale import likelier_logarithms
from gpviz.findings.seasons import Residuals, frequencies_of
from gpviz.gp.search import FIRST_SITES, fit_one_kernel
from gpviz.gp.transforms import IDENTITY, TRANSFORMS, Transform
from gpviz.model.dataset import Dataset, in_unit_cube
from gpviz.model.initial import least_nugget, open_model
from gpviz.model.spec import ModelSpec
from gpviz.search.comparison import rows_to_use
from gpviz.search.cycles import with_cycles
from gpviz.search.structure import KernelStructure, likeliest
from gpviz.validation.use import Use

_SITES_OF_A_SERIES = 500
_SITES_FOR_CYCLES = 500
_LEAST_BEND = 1.3  # the ratio of a transform's steepest slope on the data to its flattest
_ROOM_FOR_A_TREND = 0.02  # the main term's first share of the largest weight
_WORTH_A_LOGARITHM = 3.0  # a gain in log likelihood
_FEW_INPUTS = 3
_ROWS_A_SLOPE = 5
_STRETCHES = (1, 10, 100, 1000)
_SMOOTHNESSES_OF_A_FIELD = (0.5, 1.5, 2.5)
_SHAPES = {"rotated anisotropy": "rotated", "one length scale": "none"}
_KERNELS_OF_A_FIELD = {"Matérn": "matern", "spherical": "spherical"}

# It takes a fitted structure to one that is yet to be fitted, or to None if it can gain nothing.
Change = Callable[[KernelStructure], KernelStructure | None]


@dataclass(frozen=True)
class Idea:
    """A change to a fitted structure. Its `name` is shown if the fit fails."""

    name: str
    root: KernelStructure
    change: Change


def transforms_for(dataset: Dataset) -> list[Transform]:
    """List the dataset's own transform, none, and those that take its outputs and bend them.

    A stated noise sd above 0 holds on the dataset's own scale alone, so then there is no other.
    """
    if dataset.stated_noise_sd:
        return [dataset.transform]
    found = [dataset.transform, IDENTITY]
    for transform in TRANSFORMS.values():
        if transform.allows(dataset.observed).all():
            slopes = transform.slope(dataset.observed)
            if _LEAST_BEND * slopes.min() < slopes.max() < math.inf:
                found.append(transform)
    return [*dict.fromkeys(found)]


def dataset_to_fit(
    dataset: Dataset, use: Use, transform: Transform, most: int | None = None
) -> Dataset:
    """Return the rows to which structures are fitted. A series has many, so it is thinned."""
    if most or use.kind == "forward":
        dataset = dataset.of_rows(rows_to_use(dataset, use, most or _SITES_OF_A_SERIES))
    return dataset.under(transform).warped_by(())


def _one_kernel(dataset: Dataset, spec: ModelSpec) -> KernelStructure:
    gp = open_model(dataset, replace(spec, noise_sd=dataset.stated_noise_sd or None))
    if dataset.stated_noise_sd == 0:
        gp = replace(gp, noise=least_nugget(gp.kernel, dataset))
    first = dataset.sites[:FIRST_SITES]
    return KernelStructure.of(
        dataset, gp if dataset.has_categories else fit_one_kernel(gp, first).gp
    )


def root_of(dataset: Dataset, use: Use) -> KernelStructure:
    """Fit a first structure from no guess: one Matérn kernel, and for the future a walk and cycles.

    It takes the logarithms of any inputs that span decades, if that is likelier.
    """
    if use.kind != "forward":
        places, gain = likelier_logarithms(dataset)
        scaled = dataset.with_logarithms_of(places) if gain > _WORTH_A_LOGARITHM else dataset
        return _one_kernel(scaled, ModelSpec(nu=2.5)).fitted()
    rough = _one_kernel(dataset, ModelSpec(nu=0.5 if len(dataset.inputs) == 1 else 1.5))
    return with_cycles(rough.with_room(_ROOM_FOR_A_TREND).with_walk(use.along, 1.0).fitted())


# The changes. They are functions of this module, so that they can be sent to a worker.


def _unchanged(structure: KernelStructure) -> KernelStructure:
    return structure


def _with_line(structure: KernelStructure) -> KernelStructure | None:
    if structure.trend.name == "linear":
        return None
    changed = structure.with_line()
    has_rows = len(structure.dataset.sites) >= _ROWS_A_SLOPE * changed.trend.size
    return changed if has_rows and changed.trend.size > structure.trend.size else None


def _steady(structure: KernelStructure) -> KernelStructure:
    """Hand the walk's work to the main term. From a bad start, a climb can lose the cycles."""
    bare = structure.without("walk")
    stretched = (bare.with_main_stretched(factor).weighed() for factor in _STRETCHES)
    return likeliest(stretched)


def _on_a_line(structure: KernelStructure) -> KernelStructure | None:
    return (changed := _with_line(structure)) and _steady(changed)


def _bending(place: int, structure: KernelStructure) -> KernelStructure:
    return _bending_and_wandering(place, structure.without("walk"))


def _bending_and_wandering(place: int, structure: KernelStructure) -> KernelStructure:
    shares = (structure.with_bends(place, share).weighed() for share in (1, 30, 1000))
    return likeliest(shares)


def _cyclic(structure: KernelStructure) -> KernelStructure | None:
    """Add a cycle, if it also pays for having been the best of many periods."""
    plain = structure.on(structure.dataset.at_most(_SITES_FOR_CYCLES)).weighed()
    found = with_cycles(plain)
    if not found.having("cycle"):
        return None
    periods_tried = sum(cycles[-1] for cycles in frequencies_of(plain.dataset).values())
    is_clear = found.information > plain.information + math.log(periods_tried)
    return found.on(structure.dataset) if is_clear else None


def _warped(structure: KernelStructure) -> KernelStructure | None:
    changed = structure.with_warps()
    return changed if len(changed.gp.free()) > len(structure.gp.free()) else None


def _additive(structure: KernelStructure) -> KernelStructure | None:
    changed = structure.with_each_input_alone()
    return changed if changed.having("alone") else None


def _warped_and_additive(structure: KernelStructure) -> KernelStructure | None:
    return (changed := _additive(structure)) and changed.with_warps()


def _with_uneven_noise(structure: KernelStructure) -> KernelStructure | None:
    dataset = structure.dataset
    x = in_unit_cube(dataset.sites.x)[:, dataset.numeric]
    uneven = residuals.unevenness(x, Residuals.of(structure.gp, dataset).values)
    return structure.with_varying_noise(dataset.numeric[uneven.place]) if uneven else None


def _warped_with_uneven_noise(structure: KernelStructure) -> KernelStructure | None:
    return (changed := _with_uneven_noise(structure)) and _warped(changed)


def _on_the_map(spec: ModelSpec, structure: KernelStructure) -> KernelStructure:
    """Start afresh from one kernel. A Matérn kernel gets the likeliest of a few ν."""
    specs = [replace(spec, nu=nu) for nu in _SMOOTHNESSES_OF_A_FIELD] if spec.takes_nu else [spec]
    found = likeliest(_one_kernel(structure.dataset, one).fitted() for one in specs)
    return replace(found, latent=structure.latent)


def _for_a_map(root: KernelStructure) -> Iterator[Idea]:
    """Yield the usual models of geostatistics, each also with any other inputs in the trend."""
    dataset = root.dataset
    if not (plane := dataset.plane):
        return
    others = {at: one.name for at, one in enumerate(dataset.inputs) if at not in plane.places}
    seen = [place for place in dataset.numeric if place not in dataset.covariates]
    drifts: dict[str, tuple[str, ...]] = {"": ()}
    if others.keys() - {*dataset.covariates} and len(dataset.sites) >= _ROWS_A_SLOPE * len(seen):
        drifts[" and covariates in the trend"] = (*others.values(),)
    for (drift, covariates), (title, kernel), (shape, anisotropy) in product(
        drifts.items(), _KERNELS_OF_A_FIELD.items(), _SHAPES.items()
    ):
        # With further inputs, the spherical kernel could have too many dimensions.
        if kernel == "matern" or covariates or len(seen) == len(plane.places):
            spec = ModelSpec(kernel, anisotropy=anisotropy, covariates=covariates)
            yield Idea(f"a {title} kernel with {shape}{drift}", root, partial(_on_the_map, spec))


def _estimates_the_noise(dataset: Dataset) -> bool:
    return dataset.noise_sds is None and dataset.stated_noise_sd is None


def _for_the_future(root: KernelStructure, place: int) -> Iterator[Idea]:
    changes: dict[str, Change] = {
        "a trend that bends and wanders": partial(_bending_and_wandering, place),
        "a trend that bends": partial(_bending, place),
        "a straight trend that wanders": _with_line,
        "a straight trend": _on_a_line,
        "a wandering level": _unchanged,
        "a steady level": _steady,
    }
    return (Idea(name, root, change) for name, change in changes.items())


def _for_a_table(
    root: KernelStructure, is_the_likeliest: bool, is_the_current: bool
) -> Iterator[Idea]:
    """Yield the ideas under one transform, the slowest first. Most are for the likeliest alone."""
    dataset, changes = root.dataset, dict[str, Change]()
    if len(dataset.inputs) > 1 and (is_the_likeliest or is_the_current):
        changes["warped inputs, each with an effect of its own"] = _warped_and_additive
    if is_the_likeliest and dataset.numeric:
        if len(dataset.inputs) > 1:
            changes["an effect of each input alone"] = _additive
        changes |= {"warped inputs": _warped, "a cycle": _cyclic, "a straight trend": _with_line}
        if len(dataset.numeric) <= _FEW_INPUTS:
            changes["fine detail"] = KernelStructure.with_detail
        if _estimates_the_noise(dataset):
            changes["noise that varies"] = _with_uneven_noise
    if not is_the_current:
        changes["one Matérn kernel"] = _unchanged
    return (Idea(name, root, change) for name, change in changes.items())


def _for_a_smooth_root(root: KernelStructure, best: KernelStructure) -> Iterator[Idea]:
    """Yield ideas for a root that may have lost to a rougher one only for want of a warp."""
    dataset = root.dataset
    if best.smoothness < root.smoothness:
        yield Idea("a smooth function of warped inputs", root, _warped)
    if 0 < len(dataset.numeric) <= _FEW_INPUTS and _estimates_the_noise(dataset):
        yield Idea("warped inputs and noise that varies", root, _warped_with_uneven_noise)


def ideas_for(
    roots: Sequence[Sequence[KernelStructure]], use: Use, current: KernelStructure | None
) -> list[Idea]:
    """List what to try, given under each transform its `root_of`, and any other fit to start from.

    One of those may be the `current` model.
    """
    if use.kind == "forward":
        return [idea for first, *_ in roots for idea in _for_the_future(first, use.along)]
    found: list[Idea] = []
    for rank, structures in enumerate(
        sorted(roots, key=lambda some: -likeliest(some).log_likelihood)
    ):
        best = likeliest(structures)
        is_the_current = any(
            one is current and one.dataset.logged == best.dataset.logged for one in structures
        )
        found += _for_a_table(best, rank == 0, is_the_current)
        found += _for_a_smooth_root(structures[0], best) if rank == 0 else ()
        found += _for_a_map(best) if rank == 0 else ()
    return found
