"""A model in plain words."""

from collections.abc import Sequence

import numpy as np

from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.noise import VaryingNoise
from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.kernels.category import Category
from gpviz.kernels.matern import Matern
from gpviz.kernels.spherical import Spherical
from gpviz.model.dataset import Dataset
from gpviz.model.ensemble import Ensemble, members_of
from gpviz.model.prediction import Forecaster
from gpviz.model.spatial import ellipse_of
from gpviz.search.entry import Entry, Member
from gpviz.search.structure import Term
from gpviz.validation.use import Use

_CALENDAR = {"daily": 1.0, "weekly": 7.0, "monthly": 30.44, "quarterly": 91.31, "yearly": 365.25}
_OBSERVED = {
    "normal": "censoring",
    "student_t": "Student t noise",
    "poisson": "Poisson counts",
    "negative_binomial": "negative binomial counts",
    "binomial": "a binomial likelihood",
}
_NEAR = 0.015  # of a period
_CLEAR_SLOPE = 0.3  # a correlation of the output with time
_VISIBLE_BEND = 0.5
_MOST_NAMED = 3


def cycle_words(term: Term, dataset: Dataset) -> str:
    """Name a cycle by the calendar if that fits, and else by its period."""
    along = dataset.inputs[term.place]
    days = 1.0 if along.is_date else _CALENDAR["yearly"] if along.name.casefold() == "year" else 0
    for word, length in _CALENDAR.items():
        if abs(days * term.period / length - 1) < _NEAR:
            return f"a {word} cycle"
    return f"a cycle of {term.period:.3g} {'days' if along.is_date else f'in {along.name}'}"


def fitted_to(transform: Transform, dataset: Dataset) -> str:
    """Name the output on a transform's scale."""
    name = dataset.output.name
    return {"none": name, "sqrt": f"the square root of {name}"}.get(
        transform.name, f"{transform.name} {name}"
    )


def _few(names: list[str], many: str) -> str:
    return " and ".join(names) if len(names) < _MOST_NAMED else f"{len(names)} {many}"


def _function(member: Member, dataset: Dataset) -> str:
    leaves = [one for one in member.gp.kernel.leaves() if not isinstance(one, Category)]
    if not (dataset.numeric and leaves):
        return "a level for each label"
    if isinstance(leaves[0], Spherical) and (len(leaves) == 1 or member.terms):
        return "a field with a spherical variogram"
    if not isinstance(first := leaves[0], Matern) or (len(leaves) > 1 and not member.terms):
        return f"the kernel {member.gp.kernel.written(digits=3)}"
    return (
        f"a {'rough' if first.nu < 1 else 'fairly smooth' if first.nu < 2 else 'smooth'} function"
    )


def _direction(dataset: Dataset, place: int) -> float:
    return float(np.corrcoef(dataset.inputs[place].values, dataset.observed)[0, 1])


def _of_a_series(member: Member, dataset: Dataset, place: int) -> str:
    roles, direction = {term.role for term in member.terms}, _direction(dataset, place)
    way = "" if abs(direction) < _CLEAR_SLOPE else "rising " if direction > 0 else "falling "
    has_trend = "bends" in roles or member.gp.trend.name == "linear"
    habits = [word for role, word in (("bends", "bends"), ("walk", "wanders")) if role in roles]
    level = "a wandering level" if "walk" in roles else "a steady level"
    if has_trend:
        level = f"a {way}trend that {' and '.join(habits)}" if habits else f"a straight {way}trend"
    cycles = " and ".join(cycle_words(one, dataset) for one in member.terms if one.role == "cycle")
    if cycles and way and member.transform.name in ("log", "sqrt"):
        plural = " and " in cycles
        cycles += f" that {'grow' if direction > 0 else 'shrink'}{'' if plural else 's'}"
    return f"{cycles or 'short swings'}, on {level}"


def _of_a_table(member: Member, dataset: Dataset) -> str:
    text = _function(member, dataset)
    if logged := [f"log {dataset.inputs[place].name}" for place in member.logged]:
        text += f" of {_few(logged, 'inputs on a log scale')}"
    pairs = zip(dataset.inputs, member.bends, strict=False)
    if bent := [one.name for one, bend in pairs if abs(bend) > _VISIBLE_BEND]:
        text += f" with {_few(bent, 'inputs')} warped"
    elif member.bends:
        text += ", slightly warped" if logged else " of slightly warped inputs"
    if (ellipse := ellipse_of(member.gp, dataset)) and ellipse.anisotropy == "none":
        text += ", alike in all directions"
    elif ellipse and ellipse.anisotropy == "rotated":
        text += f", stretched along the azimuth {ellipse.azimuth:.0f}°"
    added = [cycle_words(one, dataset) for one in member.terms if one.role == "cycle"]
    if alone := [dataset.inputs[one.place].name for one in member.terms if one.role == "alone"]:
        added.append(f"separate effects of {_few(alone, 'inputs')}")
    if any(one.role == "detail" for one in member.terms):
        added.append("fine detail")
    if member.gp.trend.name == "linear":
        added.append("a straight trend")
    if covariates := [dataset.inputs[place].name for place in member.gp.trend.covariates]:
        added.append(f"a drift with {_few(covariates, 'covariates')}")
    return f"{text}, plus {' and '.join(added)}" if added else text


def _member_words(member: Member, dataset: Dataset, use: Use | None) -> str:
    if use and use.kind == "forward" and member.terms:
        text = _of_a_series(member, dataset, use.along)
    else:
        text = _of_a_table(member, dataset)
    if isinstance(noise := member.gp.noise, VaryingNoise):
        text += f", with noise that varies along {dataset.inputs[noise.along].name}"
    if isinstance(noise, Latent):
        text += f", with {_OBSERVED[noise.likelihood.name]}"
    if member.transform != IDENTITY:
        text += f", fitted to {fitted_to(member.transform, dataset)}"
    return text


def _sentence(text: str, is_adaptive: bool) -> str:
    text += ", with a band that adapts to its errors" if is_adaptive else ""
    return text[0].upper() + text[1:]


def _mixture_words(members: Sequence[Member], dataset: Dataset, use: Use | None) -> str:
    text = _member_words(members[0], dataset, use)
    return f"a mixture of {len(members)}, led by {text}" if len(members) > 1 else text


def entry_words(entry: Entry, dataset: Dataset, use: Use) -> str:
    """Describe a candidate."""
    text = "the current model" if entry.is_stated else _mixture_words(entry.members, dataset, use)
    return _sentence(text, bool(entry.adapted))


def model_words(model: Forecaster) -> str:
    """Describe one of gpviz's own models that no search has built."""
    members = [*map(Member.of_forecaster, members_of(model))]
    is_adaptive = isinstance(model, Ensemble) and model.adaptive
    return _sentence(_mixture_words(members, model.dataset, None), is_adaptive)
