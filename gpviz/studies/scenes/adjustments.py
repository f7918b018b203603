"""What else must change when one control moves, so that a control is never a dead end."""

import re
from collections import defaultdict
from itertools import chain, count
from typing import Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.language import parse
from gpviz.kernels.single import length_scale_of, with_length_scale
from gpviz.studies.scenes.full_settings import FullSceneSettings
from gpviz.studies.scenes.settings import SceneSettings, scene_inputs
from gpviz.worlds.designs.base import ProductDesign
from gpviz.worlds.designs.custom import MOST_CUSTOM_POINTS, Custom
from gpviz.worlds.problem import FIRST_NUGGET
from gpviz.worlds.targets.base import input_names

Point = float | list[float]  # in 1-D or in 2-D
_RULES = ("length_scale_rule", "nugget_rule")


def points_of(settings: SceneSettings) -> list[Point]:
    """Return the design's points in the form that the setting `points` takes."""
    design = settings.the_design
    points = settings.locations(design.size)
    if "points" not in design.settings():
        points = points.round(6)  # to be read and edited as text
    return (points[:, 0] if settings.dim == 1 else points).tolist()


def _noise_order(settings: SceneSettings, points: object) -> list[int] | None:
    """Give each of the new points the draw of noise that it had, or None if they go in turn.

    A point that has moved keeps its draw too, and an added one gets the first that is free.
    """
    read = settings.parameter("points").read
    design = settings.the_design
    old = points_of(settings)
    old_draws = design.draws if isinstance(design, Custom) else range(1, len(old) + 1)
    unclaimed = defaultdict(list)
    for point, draw in zip(old, old_draws, strict=True):
        unclaimed[tuple(np.ravel(point))].append(draw)
    found = [
        draws.pop(0) if (draws := unclaimed[tuple(np.ravel(point))]) else None
        for point in read(points)
    ]
    left = {draw for draws in unclaimed.values() for draw in draws}
    taken = set(old_draws)
    free = chain(
        (draw for draw in old_draws if draw in left),
        (draw for draw in count(1) if draw not in taken),
    )
    new_draws = [draw or next(free) for draw in found]
    return None if new_draws == [*range(1, len(found) + 1)] else new_draws


def _kernel_suits(text: str, dim: int) -> bool:
    try:
        parse(text, scene_inputs(dim))
    except SettingError:
        return False
    return True


def _with_sliders(settings: SceneSettings, changes: dict[str, Any]) -> dict[str, Any]:
    """Turn the text of a single kernel into a bare name and flat settings, which have sliders."""
    text, members = changes.get("kernel"), settings.parameter("kernel").members
    if not isinstance(text, str) or text.strip().lower() in members:
        return changes
    kernel = parse(text, scene_inputs(settings.dim))
    flat = members[kernel.key].settings() if kernel.key in members else None
    given = kernel.given()
    if flat is None or not all(k in flat and isinstance(v, float) for k, v in given.items()):
        return changes
    return {**changes, "kernel": kernel.key, **{name: kernel.value(name) for name in flat}}


def adjusted(settings: SceneSettings, changes: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """Complete some changes, and say what to tell the user. None stands for a default."""
    more: dict[str, Any] = {}
    notice = ""
    if (
        "length_scale" in changes
        and settings.has_expression
        and length_scale_of(settings.the_kernel)
    ):
        moved = with_length_scale(settings.the_kernel, float(changes["length_scale"]))
        changes = {"kernel": moved.written(), **changes}
    changes = _with_sliders(settings, changes)
    if changes.get("dim", settings.dim) != settings.dim:
        more |= dict.fromkeys(("n", "centres", "weights", "points", "noise_order", "at"))
        if not _kernel_suits(
            settings.kernel, dim := settings.parameter("dim").read(changes["dim"] or 1)
        ):
            more["kernel"] = None
            name = settings.kernel if settings.has_expression else settings.the_kernel.title
            notice = (
                f"The {name} kernel is defined only in {settings.dim}-D, so the Matérn kernel is "
                "used instead."
            )
        lacking = "|".join(name for at in range(dim, settings.dim) for name in input_names(at))
        if lacking and re.search(rf"\b({lacking})\b", formula := settings.given.get("formula", "")):
            more["formula"] = None
            needed = "two" if settings.dim == 2 else "more"
            notice = (
                f"The formula {formula} needs {needed} dimensions, so the default formula is used "
                "instead."
            )
        if dim > 3 and isinstance(settings.the_design, ProductDesign):
            more["n"] = 2**dim
    elif kind := settings.parameter("design").members.get(changes.get("design")):
        if "points" in kind.settings():
            more["points"] = points_of(settings)[:MOST_CUSTOM_POINTS]
        elif issubclass(kind, ProductDesign):
            more["n"] = kind(dim=settings.dim).nearest_size(settings.the_design.size)
        else:
            more["n"] = settings.the_design.size
    if (points := changes.get("points", more.get("points"))) is not None:
        more["noise_order"] = _noise_order(settings, points)
    kernel = settings.parameter("kernel").members.get(changes.get("kernel"))
    if kernel and "nu" in kernel.settings() and "nu" in settings.given:
        low, high = kernel.settings()["nu"].bounds
        more["nu"] = min(max(settings.given["nu"], low), high)
    if changes.get("regularization_exponent") and not settings.regularization.nugget:
        more["nugget"] = FIRST_NUGGET
        notice = f"The exponent needs a nugget to act on, so the nugget is now {FIRST_NUGGET:g}."
    return {**more, **changes}, notice


def with_what_follows(settings: FullSceneSettings, changes: dict[str, Any]) -> dict[str, Any]:
    """Complete some changes, so that they are not refused for what the user did not touch."""
    more: dict[str, Any] = {}
    for moved, other in (_RULES, _RULES[::-1]):  # the two are estimated by one criterion
        if changes.get(moved) in ("ml", "cv", "posterior") and getattr(settings, other) != "fixed":
            more[other] = changes[moved]
    if changes.get("points") is not None and settings.extrapolates:
        # A point that is placed beyond the range takes the range with it.
        low, high = settings.design_range
        points = np.ravel(settings.parameter("points").read(changes["points"]))
        more["design_range"] = points.min(initial=low), points.max(initial=high)
    if changes.get("dim", settings.dim) != settings.dim and "points" in settings.in_effect():
        more["design_range"] = None  # the other dimension's first points are all over the domain
    return {**more, **changes}
