"""Curves over one parameter and over λz, and S-GaSP's shrinkage."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.settings.randomness import generator
from gpviz.studies.calibration.case import Case, Request
from gpviz.studies.calibration.examples.base import METHODS
from gpviz.studies.calibration.methods.estimators import nearest
from gpviz.studies.calibration.methods.likelihood import Likelihood, State
from gpviz.studies.calibration.methods.shrinkage import POINTS, Shrinkage, shrinkage

_EVEN = 25
_NEAR = np.geomspace(3e-4, 0.15, 11)  # shares of the range, on each side of the peak
_FAR = np.geomspace(0.2, 300, 22)
_PATH = np.geomspace(1, 1e8, 25)
_PRIOR_DRAWS = 500


@dataclass(frozen=True)
class Curve:
    """With the other parameters at their best."""

    name: str
    span: tuple[float, float]  # worth drawing
    theta: Floats
    values: Floats
    best: Floats  # all of θ
    best_value: float
    place: int
    estimated: bool = False  # for the L2 loss: whether it is from a regression, not the truth


def _place(case: Case) -> int:
    return min(int(case.settings.parameter_on_view), len(case.model.names)) - 1


def _profile(
    case: Case, likelihood: Likelihood, peak: State
) -> tuple[tuple[float, float], Floats, Floats]:
    place = _place(case)
    bounded, best = place < case.model.nonlinear, peak.theta[place]
    ends = (*case.model.window[place], best) if bounded else case.settings.the_example.usual_m
    low, high = min(ends), max(ends)
    offsets = (high - low) * (_NEAR if bounded else np.append(_NEAR, _FAR))
    theta = np.concatenate([np.linspace(low, high, _EVEN), best - offsets, [best], best + offsets])
    theta = np.unique(theta.clip(*case.model.bounds[place]))
    return (low, high), theta, likelihood.profile(peak, place, theta)


def profile_likelihood(given: tuple[Request, str]) -> Iterator[Curve]:
    case = given[0].case()
    place = _place(case)
    with step(f"Profile likelihood: {METHODS[given[1]]}", 0, 1):
        found = case.estimate(given[1])
        span, theta, values = _profile(case, found.gp, found.state)
    name = case.model.names[place]
    yield Curve(name, span, theta, values, found.theta, found.state.log_likelihood, place)


def l2_loss(request: Request) -> Iterator[Curve]:
    """As a root mean square."""
    case = request.case()
    with step("The L2 loss", 0, 1):
        loss, place = case.l2_loss(), _place(case)
        peak = nearest(loss)
        span, theta, values = _profile(case, loss, peak)
    least = float(np.sqrt(peak.noise_variance))
    roots = least * np.exp((peak.log_likelihood - values) / loss.field.rows)
    yield Curve(
        case.model.names[place], span, theta, roots, peak.theta, least, place, not case.truth
    )


@dataclass(frozen=True)
class Path:
    names: tuple[str, ...]
    lambda_z: Floats
    theta: Floats  # a row for each λz
    ends: dict[str, Floats]  # θ by GaSP and with no discrepancy


def path_over_lambda_z(request: Request) -> Iterator[Path]:
    case = request.case()
    ends = {method: case.estimate(method).theta for method in ("gasp", "no_discrepancy")}
    found = np.full((len(_PATH), len(case.model.names)), np.nan)
    for done, lambda_z in enumerate(_PATH):
        with step("From GaSP to no discrepancy", done, len(_PATH)):
            found[done] = case.estimate("sgasp", lambda_z=lambda_z).theta
        yield Path(case.model.names, _PATH, found.copy(), ends)


def shrinkages(request: Request) -> Iterator[tuple[Shrinkage, ...]]:
    """At S-GaSP's own length scale in the first input, and at another."""
    case, settings = request.case(), request.settings
    kernel = case.estimate("sgasp").state.law.kernel
    assert kernel
    normals = generator(settings.seed, "paths").standard_normal((_PRIOR_DRAWS, POINTS))
    scales = kernel.length_scales[0] / case.field.ranges[0], settings.compare_length_scale
    yield tuple(shrinkage(float(scale), kernel.lambda_z, normals) for scale in scales)
