"""What a search tries: a root under each transform, and the changes to a root that may help."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from gpviz.checks import residuals
from gpviz.gp.search import FIRST_SITES, fit_one_kernel
from gpviz.gp.transforms import IDENTITY, TRANSFORMS, Transform
from gpviz.studies.diagnose.improve.cycles import with_cycles
from gpviz.studies.diagnose.improve.form import Form, likeliest
from gpviz.studies.diagnose.improve.ground import rows_to_use
from gpviz.studies.diagnose.input_scale import likelier_logarithms
from gpviz.studies.diagnose.model import least_nugget, open_model
from gpviz.studies.diagnose.sample import Sample, in_unit_cube
from gpviz.studies.diagnose.seasons import Residuals, frequencies_of
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.diagnose.use import Use

_SITES_OF_A_SERIES = 500
_SITES_FOR_CYCLES = 500
_LEAST_BEND = 1.3  # the ratio of a transform's steepest slope on the data to its flattest
_ROOM_FOR_A_TREND = 0.02  # the main term's first share of the largest weight
_WORTH_A_LOGARITHM = 3.0  # a gain in log likelihood
_FEW_INPUTS = 3
_ROWS_A_SLOPE = 5
_STRETCHES = (1, 10, 100, 1000)

# It takes a fitted form to one that is still to be fitted, or to None if it sees nothing to gain.
Change = Callable[[Form], Form | None]


@dataclass(frozen=True)
class Idea:
    """A change to a fitted form. Its `name` is shown if the fit fails."""

    name: str
    root: Form
    change: Change


def transforms_for(sample: Sample) -> list[Transform]:
    """List the sample's own transform, none, and those that take its outputs and bend them.

    A stated noise sd above 0 holds on the sample's own scale alone, so then there is no other.
    """
    if sample.stated_noise_sd:
        return [sample.transform]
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
    noise_sd = sample.stated_noise_sd or "auto"
    gp = open_model(sample, DiagnoseSettings({"kernel": f"matern(nu={nu})", "noise_sd": noise_sd}))
    if sample.stated_noise_sd == 0:
        gp = replace(gp, noise=least_nugget(gp.kernel, sample))
    first = sample.sites[:FIRST_SITES]
    return Form.of(sample, gp if sample.has_categories else fit_one_kernel(gp, first).gp)


def root_of(sample: Sample, use: Use) -> Form:
    """Fit a first form from no guess: one Matérn kernel, and for the future a walk and cycles.

    It takes the logarithms of any inputs that span decades, if that is likelier.
    """
    if use.kind != "forward":
        places, gain = likelier_logarithms(sample)
        scaled = sample.with_logarithms_of(places) if gain > _WORTH_A_LOGARITHM else sample
        return _matern(scaled, 2.5).fitted()
    rough = _matern(sample, 0.5 if len(sample.inputs) == 1 else 1.5)
    return with_cycles(rough.with_room(_ROOM_FOR_A_TREND).with_walk(use.along, 1.0).fitted())


# The changes. They are functions of this module, so that they can be sent to a worker.


def _unchanged(form: Form) -> Form:
    return form


def _with_line(form: Form) -> Form | None:
    if form.trend.size > 1:
        return None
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
    """Add a cycle, if it also pays for having been the best of many periods."""
    plain = form.on(form.sample.at_most(_SITES_FOR_CYCLES)).weighed()
    found = with_cycles(plain)
    if not found.having("cycle"):
        return None
    periods_tried = sum(cycles[-1] for cycles in frequencies_of(plain.sample).values())
    is_clear = found.information > plain.information + math.log(periods_tried)
    return found.on(form.sample) if is_clear else None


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


def _warped_with_uneven_noise(form: Form) -> Form | None:
    return (changed := _with_uneven_noise(form)) and _warped(changed)


def _estimates_the_noise(sample: Sample) -> bool:
    return sample.noise_sds is None and sample.stated_noise_sd is None


def _for_the_future(root: Form, place: int) -> Iterator[Idea]:
    changes: dict[str, Change] = {
        "a trend that bends and wanders": partial(_bending_and_wandering, place),
        "a trend that bends": partial(_bending, place),
        "a straight trend that wanders": _with_line,
        "a straight trend": _on_a_line,
        "a wandering level": _unchanged,
        "a steady level": _steady,
    }
    return (Idea(name, root, change) for name, change in changes.items())


def _for_a_table(root: Form, is_the_likeliest: bool, is_the_current: bool) -> Iterator[Idea]:
    """Yield the ideas under one transform, the slowest first. Most are for the likeliest alone."""
    sample, changes = root.sample, dict[str, Change]()
    if len(sample.inputs) > 1 and (is_the_likeliest or is_the_current):
        changes["warped inputs, each with an effect of its own"] = _warped_and_additive
    if is_the_likeliest and sample.numeric:
        if len(sample.inputs) > 1:
            changes["an effect of each input alone"] = _additive
        changes |= {"warped inputs": _warped, "a cycle": _cyclic, "a straight trend": _with_line}
        if len(sample.numeric) <= _FEW_INPUTS:
            changes["fine detail"] = Form.with_detail
        if _estimates_the_noise(sample):
            changes["noise that varies"] = _with_uneven_noise
    if not is_the_current:
        changes["one Matérn kernel"] = _unchanged
    return (Idea(name, root, change) for name, change in changes.items())


def _for_a_smooth_root(root: Form, best: Form) -> Iterator[Idea]:
    """Yield ideas for a root that may have lost to a rougher one only for want of a warp."""
    sample = root.sample
    if best.smoothness < root.smoothness:
        yield Idea("a smooth function of warped inputs", root, _warped)
    if 0 < len(sample.numeric) <= _FEW_INPUTS and _estimates_the_noise(sample):
        yield Idea("warped inputs and noise that varies", root, _warped_with_uneven_noise)


def ideas_for(roots: Sequence[Sequence[Form]], use: Use, current: Form | None) -> list[Idea]:
    """List what to try, given under each transform its `root_of`, and any other fit to start from.

    One of those may be the `current` model.
    """
    if use.kind == "forward":
        return [idea for first, *_ in roots for idea in _for_the_future(first, use.along)]
    found: list[Idea] = []
    for rank, forms in enumerate(sorted(roots, key=lambda some: -likeliest(some).log_likelihood)):
        best = likeliest(forms)
        is_the_current = any(
            one is current and one.sample.logged == best.sample.logged for one in forms
        )
        found += _for_a_table(best, rank == 0, is_the_current)
        found += _for_a_smooth_root(forms[0], best) if rank == 0 else ()
    return found
