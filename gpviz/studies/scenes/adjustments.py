"""What else must change when one control moves, so that a control is never a dead end."""

import re
from typing import Any

from gpviz.kernels.shapes import LineKernel
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.designs.base import ProductDesign
from gpviz.worlds.designs.custom import MOST_CUSTOM_POINTS

FIRST_NUGGET = 1e-4

Point = float | list[float]  # in 1-D or in 2-D


def points_of(settings: SceneSettings) -> list[Point]:
    """Return the design's points in the form that the setting `points` takes."""
    design = settings.the_design
    points = design.locations(design.size)
    if "points" not in design.settings():
        points = points.round(6)  # to be read and edited as text
    return (points[:, 0] if settings.dim == 1 else points).tolist()


def adjusted(settings: SceneSettings, changes: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """Complete some changes, and say what to tell the user. None stands for a default."""
    more: dict[str, Any] = {}
    notice = ""
    if changes.get("dim", settings.dim) != settings.dim:
        more |= dict.fromkeys(("n", "centres", "weights", "points", "at"))
        if isinstance(settings.the_kernel, LineKernel):
            more["kernel"] = None
            notice = f"The {settings.the_kernel.title} kernel is for 1-D only, so this is Matérn."
        if re.search(r"\b(y|x2)\b", formula := settings.given.get("formula", "")):
            more["formula"] = None
            notice = f"The formula {formula} needs two dimensions, so it is back to the default."
    elif kind := settings.parameter("design").members.get(changes.get("design")):
        if "points" in kind.settings():
            more["points"] = points_of(settings)[:MOST_CUSTOM_POINTS]
        elif issubclass(kind, ProductDesign):
            more["n"] = kind(dim=settings.dim).nearest_size(settings.the_design.size)
        else:
            more["n"] = settings.the_design.size
    kernel = settings.parameter("kernel").members.get(changes.get("kernel"))
    if kernel and "nu" in kernel.settings() and "nu" in settings.given:
        low, high = kernel.settings()["nu"].bounds
        more["nu"] = min(max(settings.given["nu"], low), high)
    if changes.get("regularization_exponent") and not settings.regularization.nugget:
        more["nugget"] = FIRST_NUGGET
        notice = f"The exponent needs a nugget to act on, so the nugget is now {FIRST_NUGGET:g}."
    return {**more, **changes}, notice
