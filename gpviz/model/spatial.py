"""A kernel for a table with coordinates, and its ranges as a geostatistician would state them."""

from dataclasses import dataclass

from gpviz.errors import SettingError
from gpviz.gp.process import GP
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import Combined, OnInputs
from gpviz.kernels.on_map import OnMap, free_azimuth, maps_in
from gpviz.kernels.own import OwnKernel
from gpviz.kernels.shapes import RadialKernel
from gpviz.model.dataset import Dataset
from gpviz.model.plane import Plane
from gpviz.tables.table import Aside, quoted


def _radial_parts(kernel: Kernel, dataset: Dataset) -> list[OnInputs]:
    """List the kernels of a distance that see both coordinates, each with its inputs."""
    if isinstance(kernel, Combined) and not isinstance(kernel, OnInputs | OwnKernel):
        return [one for part in kernel.parts for one in _radial_parts(part, dataset)]
    if not isinstance(kernel, OnInputs):
        kernel = OnInputs(kernel, tuple(range(len(dataset.inputs))))
    sees_both = dataset.plane and {*dataset.plane.places} <= {*kernel.places}
    return [kernel] if sees_both and isinstance(kernel.kernel, RadialKernel) else []


def _on_the_map(part: OnInputs, dataset: Dataset, plane: Plane, anisotropy: str | None) -> OnMap:
    """Put the coordinates first, and give the kernel whatever geometry it does not state."""
    places = (*plane.places, *(place for place in part.places if place not in plane.places))
    single, azimuth, globe = part.kernel, None, plane.globe
    lengths = single.given().get("length_scale")
    if isinstance(part, OnMap):
        azimuth, globe = part.azimuth, part.globe or globe
    if azimuth is None and anisotropy == "rotated":
        if lengths and not (isinstance(lengths, tuple) and len(lengths) == len(places)):
            raise SettingError(
                "anisotropy=rotated needs two length scales, along and across the azimuth. State "
                "both, or leave them to be estimated.",
                "anisotropy",
            )
        azimuth = free_azimuth(0.0, may_swap=lengths is None)
    if azimuth is None and isinstance(lengths, tuple) and len(lengths) == len(places):
        lengths = tuple(lengths[part.places.index(place)] for place in places)
        single = single.replace(length_scale=lengths)
        if anisotropy == "none" and lengths[0] != lengths[1]:
            raise SettingError(
                "anisotropy=none gives the coordinates one length scale, but two are stated. "
                "State one, or use anisotropy=auto.",
                "anisotropy",
            )
    is_shared = anisotropy == "none" if anisotropy else not plane.is_regional
    names = tuple(dataset.inputs[place].name for place in places)
    return OnMap(single, places, names, azimuth, globe, is_shared and azimuth is None)


def with_geometry(kernel: Kernel, dataset: Dataset, anisotropy: str | None) -> Kernel:
    """Give each kernel of a distance the table's own distance, and this anisotropy."""
    plane = dataset.plane
    if anisotropy and not _radial_parts(kernel, dataset):
        needs = (
            "a built-in kernel of a distance, such as matern, that sees both coordinates"
            if plane
            else "two coordinates. Name them with the setting coordinates"
        )
        raise SettingError(
            f"anisotropy={anisotropy} needs {needs}, or use anisotropy=auto.", "anisotropy"
        )
    if plane is None:
        return kernel

    def changed(part: Kernel) -> Kernel:
        if isinstance(part, Combined) and not isinstance(part, OnInputs | OwnKernel):
            return part.with_parts(changed)
        is_plain = anisotropy in (None, "axes") and not (plane.globe or isinstance(part, OnMap))
        if is_plain or not (radial := _radial_parts(part, dataset)):
            return part
        return _on_the_map(radial[0], dataset, plane, anisotropy)

    return changed(kernel)


@dataclass(frozen=True)
class Ellipse:
    """The longest and the shortest length scale on a map, and the direction of the longest."""

    major: float
    minor: float
    azimuth: float | None  # in degrees clockwise from north, from 0 to 180; None for a circle
    is_in_km: bool  # or else in the coordinates' units
    anisotropy: str  # as the setting names it


def ellipse_of(gp: GP, dataset: Dataset) -> Ellipse | None:
    """Describe the first kernel that sees both coordinates, if there is one."""
    if not (dataset.plane and (parts := _radial_parts(gp.kernel, dataset))):
        return None
    part = parts[0]
    if not isinstance(part, OnMap):
        part = _on_the_map(part, dataset, Plane(dataset.plane.places), None)
    along, across = map(float, part.lengths[:2])
    if part.is_isotropic:
        return Ellipse(along, across, None, bool(part.globe), "none")
    azimuth, kind = (90.0, "axes") if part.azimuth is None else (float(part.azimuth), "rotated")
    if along < across:
        along, across, azimuth = across, along, azimuth + 90
    return Ellipse(along, across, azimuth % 180, bool(part.globe), kind)


def notes_on_distances(gp: GP, dataset: Dataset) -> list[str]:
    """Say how a fitted model treats a longitude and a latitude."""
    if not (dataset.plane and dataset.plane.globe):
        return []
    names = " and ".join(quoted(dataset.inputs[place].name) for place in dataset.plane.places)
    if any(one.globe for one in maps_in(gp.kernel)):
        return [Aside(f"Distances in {names} are chordal, so their length scales are in km.")]
    return [
        f"The kernel takes {names} as plain numbers. Only a built-in kernel of a distance that "
        "sees both, such as matern, uses chordal distance."
    ]
