"""The finding `variogram`: the rows vary with distance or direction unlike the model's fields."""

from collections.abc import Iterator

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Check, Kind
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.spatial import ellipse_of
from gpviz.model.spec import ModelSpec
from gpviz.validation.variogram import AZIMUTHS, Variogram, variogram_of

CHANCE = 0.02  # of a false alarm from each of the two tests, were the model known and not fitted
_LEAST_RATIO = 1.2  # of two semivariances, for a difference that matters
COMPASS = dict(
    zip(
        AZIMUTHS,
        ("north–south", "northeast–southwest", "east–west", "southeast–northwest"),
        strict=True,
    )
)


def _in_direction(found: Variogram, spec: ModelSpec, may_rotate: bool) -> Finding:
    along = AZIMUTHS[found.in_direction.where]
    message = (
        f"The variogram depends on direction in a way that the model misses. Nearby rows differ "
        f"less {COMPASS[along]} than {COMPASS[(along + 90) % 180]}: the ratio of their "
        f"semivariances is {found.in_direction.ratio:.2g} times the model’s."
    )
    if not may_rotate or spec.kernel_is_estimate:
        return Finding("variogram", message)
    remedy: dict[str, object] = {"anisotropy": "rotated"}
    if spec.length_scale:
        remedy["length_scale"] = []
    return Finding("variogram", message, remedy, "Rotate the anisotropy")


def _in_distance(found: Variogram, spec: ModelSpec, unit: str) -> Finding:
    departure = found.in_distance
    distance = float(f"{found.overall.distance[departure.where]:.2g}")
    message = (
        f"The empirical variogram departs from the model’s. Rows about {distance:,.10g}{unit} "
        f"apart have {departure.ratio:.2g} times the semivariance that the model expects, which "
        "its own simulations seldom show."
    )
    if spec.length_scale:
        return Finding("variogram", message, {"length_scale": []}, "Estimate the length scales")
    return Finding("variogram", message)


def variogram_findings(spec: ModelSpec, dataset: Dataset, gp: GP) -> Iterator[Finding]:
    """Find that the empirical variogram is unlike those of fields simulated from the model.

    A mixture is not checked, since none of its models need fit by itself.
    """
    if spec.mixture or not (found := variogram_of(dataset, gp)):
        return
    by_direction, by_distance = (
        one.chance <= CHANCE and max(one.ratio, 1 / one.ratio) > _LEAST_RATIO
        for one in (found.in_direction, found.in_distance)
    )
    # A stated length scale that is far off makes the directions scatter more than expected, too.
    if by_direction and not (by_distance and spec.length_scale):
        ellipse = ellipse_of(gp, dataset)
        is_unturned = bool(ellipse and ellipse.anisotropy != "rotated")
        is_regional = bool(dataset.plane and dataset.plane.is_regional)
        yield _in_direction(found, spec, may_rotate=is_unturned and is_regional)
    elif by_distance:
        yield _in_distance(found, spec, " km" * bool(dataset.on_the_globe))


CHECKS.append(
    Check(
        lambda case: variogram_findings(case.analysis.model, case.dataset, case.gp),
        58,
        needs_random_errors=True,
    )
)
LATENT_CHECKS.append(
    Check(lambda case: variogram_findings(case.analysis.model, case.dataset, case.model.model), 58)
)
KINDS["variogram"] = Kind(
    {
        "": "Try another kernel, a sum of two with different length scales, or a trend. The search "
        "for a better model tries those."
    }
)
