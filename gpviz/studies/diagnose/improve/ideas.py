"""What a search tries: a root under each transform, and the changes to a root that may help."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from gpviz.checks import residuals
from gpviz.gp.search import FIRST_SITES, fit_one_kernel
from gpviz.gp.transforms import IDENTITY, TRANSFORMS, Transform
from gpviz.studies.diagnose.improve.cycles import with_cycles
from gpviz.studies.diagnose.improve.form import Form, likeliest
from gpviz.studies.diagnose.improve.ground import rows_to_use
from gpviz.studies.diagnose.model import open_model
from gpviz.studies.diagnose.sample import Sample, in_unit_cube
from gpviz.studies.diagnose.seasons import Residuals
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.use import Use

_SITES_OF_A_SERIES = 500
_SITES_FOR_CYCLES = 500
_LEAST_BEND = 1.3  # the ratio of a transform's steepest slope on the data to its flattest
_ROOM_FOR_A_TREND = 0.02  # the main term's first share of the largest weight
_MOST_INPUTS_FOR_DETAIL = 3
_ROWS_A_SLOPE = 5
_STRETCHES = (1, 10, 100, 1000)

# It takes a fitted form to one that is still to be fitted, or to None if it sees nothing to gain.
Change = Callable[[Form], Form | None]


@dataclass(frozen=True)
class Idea:
    """A change to the root under one transform. Its `name` is shown if the fit fails."""

    name: str
    transform: Transform
    change: Change


def transforms_for(sample: Sample) -> list[Transform]:
    """List the sample's own transform, none, and those that take its outputs and bend them."""
    found = [sample.transform, IDENTITY]
    for transform in TRANSFORMS.values():
        if transform.allows(sample.observed).all():
            slopes = transform.slope(sample.observed)
            if _LEAST_BEND * slopes.min() < slopes.max() < math.inf:
                found.append(transform)
    return [*dict.fromkeys(found)]


def sample_to_fit(sample: Sample, use: Use, transform: Transform) -> Sample:
    """Return the rows to which forms are fitted. A series has many forms, so it is thinned."""
    if use.kind == "forward":
        sample = sample.of_rows(rows_to_use(sample, use, _SITES_OF_A_SERIES))
    return sample.under(transform).warped_by(())


def _matern(sample: Sample, nu: float) -> Form:
    gp = open_model(sample, DiagnoseSettings({"kernel": f"matern(nu={nu})"}))
    first = sample.sites[:FIRST_SITES]
    return Form.of(sample, gp if sample.has_categories else fit_one_kernel(gp, first).gp)


def root_of(sample: Sample, use: Use) -> Form:
    """Fit a first form from no guess: one Matérn kernel, and for the future a walk and cycles."""
    if use.kind != "forward":
        return _matern(sample, 2.5).fitted()
    rough = _matern(sample, 0.5 if len(sample.inputs) == 1 else 1.5)
    return with_cycles(rough.with_room(_ROOM_FOR_A_TREND).with_walk(use.along, 1.0).fitted())


# The changes. They are functions of this module, so that they can be sent to a worker.


def _unchanged(form: Form) -> Form:
    return form


def _with_line(form: Form) -> Form | None:
    changed = form.with_line()
    has_rows = len(form.sample.sites) >= _ROWS_A_SLOPE * changed.trend.size
    return changed if has_rows and changed.trend.size > 1 else None


def _steady(form: Form) -> Form:
    """Hand the walk's work to the main term. From a bad start, a climb can lose the cycles."""
    bare = form.without("walk")
    stretched = (bare.with_main_stretched(factor).weighed() for factor in _STRETCHES)
    return likeliest(stretched)


def _on_a_line(form: Form) -> Form | None:
    return (changed := _with_line(form)) and _steady(changed)


def _bending(place: int, form: Form) -> Form:
    return _bending_and_wandering(place, form.without("walk"))


def _bending_and_wandering(place: int, form: Form) -> Form:
    shares = (form.with_bends(place, share).weighed() for share in (1, 30, 1000))
    return likeliest(shares)


def _cyclic(form: Form) -> Form | None:
    found = with_cycles(form.on(form.sample.at_most(_SITES_FOR_CYCLES)).weighed())
    return found.on(form.sample) if found.having("cycle") else None


def _warped(form: Form) -> Form | None:
    changed = form.with_warps()
    return changed if len(changed.gp.free()) > len(form.gp.free()) else None


def _additive(form: Form) -> Form | None:
    changed = form.with_each_input_alone()
    return changed if changed.having("alone") else None


def _warped_and_additive(form: Form) -> Form | None:
    return (changed := _additive(form)) and changed.with_warps()


def _with_uneven_noise(form: Form) -> Form | None:
    sample = form.sample
    x = in_unit_cube(sample.sites.x)[:, sample.numeric]
    uneven = residuals.unevenness(x, Residuals.of(form.gp, sample).values)
    return form.with_varying_noise(sample.numeric[uneven.place]) if uneven else None


def _for_the_future(transform: Transform, place: int) -> Iterator[Idea]:
    changes: dict[str, Change] = {
        "a trend that bends and wanders": partial(_bending_and_wandering, place),
        "a trend that bends": partial(_bending, place),
        "a straight trend that wanders": _with_line,
        "a straight trend": _on_a_line,
        "a wandering level": _unchanged,
        "a steady level": _steady,
    }
    return (Idea(name, transform, change) for name, change in changes.items())


def _for_a_table(root: Form, is_the_likeliest: bool, is_as_stated: bool) -> Iterator[Idea]:
    """Yield the ideas under one transform, the slowest first. Most are for the likeliest alone."""
    sample, changes = root.sample, dict[str, Change]()
    if len(sample.inputs) > 1 and (is_the_likeliest or is_as_stated):
        changes["warped inputs, each with an effect of its own"] = _warped_and_additive
    if is_the_likeliest and sample.numeric:
        if len(sample.inputs) > 1:
            changes["an effect of each input alone"] = _additive
        changes |= {"warped inputs": _warped, "a cycle": _cyclic, "a straight trend": _with_line}
        if len(sample.numeric) <= _MOST_INPUTS_FOR_DETAIL:
            changes["fine detail"] = Form.with_detail
        if sample.noise_sds is None:
            changes["noise that varies"] = _with_uneven_noise
    if not is_as_stated:
        changes["one Matérn kernel"] = _unchanged
    return (Idea(name, sample.transform, change) for name, change in changes.items())


def ideas_for(roots: Mapping[Transform, Form], use: Use, stated: Transform | None) -> list[Idea]:
    """List what to try. The root under the transform `stated` is the current model itself."""
    if use.kind == "forward":
        return [idea for transform in roots for idea in _for_the_future(transform, use.along)]
    best = likeliest(roots.values()) if roots else None
    in_order = sorted(roots.values(), key=lambda root: root is not best)
    return [
        idea
        for root in in_order
        for idea in _for_a_table(root, root is best, root.sample.transform == stated)
    ]
