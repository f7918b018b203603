"""The fit itself: band, scores and verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from gpviz.checks.verdict import Assessment, check_points, root_mean_square
from gpviz.gp.every_nugget import Likelihood
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.kernels.single import length_scale_of
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints
from gpviz.settings.parameters import as_points, to_text
from gpviz.studies.explore import prior
from gpviz.studies.explore.jitter import JitteredFit, fit_with_jitter, why_no_jittered_fit
from gpviz.studies.explore.new_data import NewData, check_new_data
from gpviz.studies.explore.paths import draw_paths
from gpviz.studies.explore.robust import fit_robustly
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.nulls import BEYOND_FLOAT64
from gpviz.studies.scenes.assessment import assess_fit, points_to_check
from gpviz.studies.scenes.estimates import with_estimates
from gpviz.studies.scenes.growth import WHY_INFINITE, WHY_NO_CV
from gpviz.studies.scenes.theory import Theory, theory_of
from gpviz.worlds.band import Band, BandFit, fit_band
from gpviz.worlds.geometry import Geometry, geometry_of
from gpviz.worlds.problem import Problem

_FEW_POINTS = 10
_ROUNDING_ERROR = 1e-10  # of f: what a period's last digit can grow to between the data
_PATH_COUNT = 3
_PATH_POINTS = 300


@dataclass(frozen=True)
class Paths:
    """A few functions drawn from the prior or the posterior, with a column for each."""

    x: Floats
    values: Floats
    less_mean: Floats  # the values less the posterior mean


@dataclass(frozen=True)
class Region:
    """How the band and the mean do over one part of the domain."""

    assessment: Assessment
    rmse: float


@dataclass(frozen=True)
class BandResult:
    """One fit of a scene, with its verdict and all that is needed to draw it."""

    dim: int
    level: float
    holds_scale: bool  # whether σ is set, and not estimated
    fit: BandFit
    assessment: Assessment
    rmse: float
    design_range: tuple[float, ...]
    regions: dict[str, Region]  # "inside" and "outside", if that range leaves a part out
    theory: Theory
    length_scale: float | None
    nugget: float
    assumed_noise_sd: float  # σ·√nugget
    new_data: NewData | None
    noise_sd: float
    points: Floats
    observed: Floats
    residual: Floats  # observed − mean
    x: Floats  # in 1-D sorted, with the kinks and the design; in 2-D a square raster
    curve: Band  # at x
    at: Band  # at the points of the setting `at`
    geometry: Geometry | None  # None without points
    jitter: float
    jittered: JitteredFit | None
    paths: Paths | None
    half_widths: Floats  # of the band for a new y, at x
    robust: StudentT | None  # the likelihood, unless it is normal
    normal_mean: Floats | None  # then that of the normal fit, at x
    notes: tuple[str, ...]

    @property
    def likelihood(self) -> Likelihood | None:
        """The log likelihood's parts, or None if there are no data."""
        return self.fit.likelihood


def _band_at(band: Band, index: slice | Ints) -> Band:
    """Return the band at some of its points."""
    return Band(*(getattr(band, field.name)[index] for field in fields(Band)))


def _notes(problem: Problem, result: BandFit, observed: Floats, holds_scale: bool) -> Iterator[str]:
    """Yield a sentence for each thing about the data or the fit that could surprise a user."""
    n = len(problem.points)
    pinned = problem.points[problem.pins(problem.points) & (problem.nugget == 0)]
    if result.sigma_ml == 0 and problem.trend.size:
        yield "The trend fits y exactly, so the estimated scale is 0."
    elif result.sigma_ml == 0:
        yield "The observed y is constant at 0, so the estimated scale is 0."
    elif n > 1 and np.ptp(observed) == 0 and observed.any():
        yield "The observed y is constant."
    if len(pinned) and problem.points.shape[1] == 1:
        place = f"{pinned[0, 0]:g}"
        yield f"This kernel fixes f({place}) = 0, so the point at {place} is left out."
    elif len(pinned):
        yield f"This kernel fixes f = 0 at {len(pinned)} of the points, so they are left out."
    if merged := n - len(pinned) - problem.data.observations:
        yield f"{merged} repeated point{'s were' if merged > 1 else ' was'} merged."
    if problem.nugget == 0 and problem.noise.any():
        yield "The data are noisy but the model assumes no noise."
    if not (problem.can_leave_out or holds_scale):
        yield WHY_NO_CV
    if (np.isinf(result.band.score) & ~result.band.certain).any():
        yield WHY_INFINITE
    numbers = [result.sigma, result.sigma_ml, result.sigma_cv or 0, result.loo_mse or 0]
    if np.isnan([*numbers, *result.band.sd]).any():
        yield BEYOND_FLOAT64
    if len(problem.data) <= _FEW_POINTS:
        yield "With so few points the verdict is unstable. See whether it lasts as n grows."


def _notes_on_rounded_periods(problem: Problem, checked: Band, assessment: Assessment) -> list[str]:
    """Explain the misses of a periodic kernel that are as small as the rounding of its period."""
    kernels = [leaf for leaf in problem.kernel.leaves() if "period" in leaf.parameters()]
    tiny = root_mean_square(checked.error) < _ROUNDING_ERROR * root_mean_square(checked.truth)
    if not (kernels and tiny and assessment.verdict == "overconfident"):
        return []
    period = to_text(kernels[0].value("period"))
    return [
        "The errors are so small that rounding the period to float64 could cause them. To give f "
        f"exactly the kernel’s period, use the same number in both, as in sin(2*pi*x/{period})."
    ]


def _paths(settings: ExploreSettings, problem: Problem) -> Paths | None:
    """Draw the paths that the settings ask for, if any."""
    if not settings.draws_paths:
        return None
    x = (np.arange(_PATH_POINTS) + 0.5) / _PATH_POINTS
    normals = generator(settings.seed, "paths").standard_normal((_PATH_POINTS, _PATH_COUNT))
    if not len(problem.points):  # the posterior is then the prior
        paths = prior.prior_paths(problem, prior.prior_sd(settings), x[:, None], normals)
        return Paths(x, paths, paths)
    of_prior = settings.paths == "prior"
    return Paths(x, *draw_paths(problem, settings.rule, x[:, None], normals, of_prior))


def _regions(settings: ExploreSettings, problem: Problem, fit: BandFit) -> dict[str, Region]:
    """Judge the band among the data and beyond them. A part too thin to check is left out."""
    if not settings.extrapolates:
        return {}
    inside = settings.is_inside(points_to_check(problem))
    regular = len(check_points(*problem.points.shape))
    return {
        name: Region(
            assess_fit(settings, problem, fit, where),
            root_mean_square(fit.band.error[:regular][where[:regular]]),
        )
        for name, where in (("inside", inside), ("outside", ~inside))
        if (where & ~fit.band.certain[: len(where)])[:regular].any()
    }


def compute_band(settings: ExploreSettings) -> Iterator[BandResult]:
    """Fit the scene, check its band against the truth, and yield the one result."""
    problem = settings.problem()
    n = len(problem.points)
    holds_scale = settings.variance_rule == "constant" and not settings.is_robust
    at = as_points("at", settings.at, settings.dim)
    x = np.vstack([points_to_check(problem), at])
    if n:
        problem, notes, _ = with_estimates(settings, problem)
        result = fit_band(problem, settings.rule, x, with_likelihood=True)
    else:
        notes = prior.notes_on_the_prior(settings)
        result = prior.prior_band(problem, prior.prior_sd(settings), x)
    regular = len(check_points(n, settings.dim))
    end = len(x) - len(at)  # x ends with the n design points and then `at`
    observed = result.band.truth[end - n : end] + problem.noise
    normal, robust = result, None
    assumed_noise_sd = result.sigma * problem.nugget**0.5 if problem.nugget else 0.0
    if settings.is_robust:
        robust = fit_robustly(settings, problem, normal, x, observed)
        result, notes = robust.fit, [robust.note]
    at_design = _band_at(result.band, slice(end - n, end))
    drawn = np.unique(x[:end, 0], return_index=True)[1] if settings.dim == 1 else np.arange(regular)
    assessment = assess_fit(settings, problem, result)
    half_widths = assessment.threshold * np.hypot(result.band.sd, assumed_noise_sd)
    half_widths = robust.half_widths if robust else half_widths
    checked = _band_at(result.band, slice(regular))
    if n and not robust:
        notes += _notes(problem, result, observed, holds_scale)
        notes += _notes_on_rounded_periods(problem, checked, assessment)
    jittered = None
    if jitter := settings.compare_jitter if n and not robust else 0.0:
        jittered = fit_with_jitter(problem, settings.rule, jitter, x[drawn])
        if jittered is None:
            notes.insert(0, why_no_jittered_fit(jitter))
    yield BandResult(
        dim=settings.dim,
        level=settings.level,
        holds_scale=holds_scale,
        fit=result,
        assessment=assessment,
        rmse=root_mean_square(checked.error),
        design_range=settings.design_range,
        regions=_regions(settings, problem, result),
        theory=theory_of(settings),
        length_scale=length_scale_of(robust.gp.kernel.map(float) if robust else problem.kernel),
        nugget=problem.nugget,
        assumed_noise_sd=assumed_noise_sd,
        new_data=check_new_data(settings, x[:regular], checked, half_widths[:regular]),
        noise_sd=settings.the_design.noise_sd,
        points=problem.points,
        observed=observed,
        residual=at_design.error + problem.noise,
        x=x[drawn],
        curve=_band_at(result.band, drawn),
        at=_band_at(result.band, slice(end, None)),
        geometry=geometry_of(problem.points) if n else None,
        jitter=jitter,
        jittered=jittered,
        paths=_paths(settings, problem),
        half_widths=half_widths[drawn],
        robust=robust.likelihood if robust else None,
        normal_mean=normal.band.mean[drawn] if robust else None,
        notes=tuple(notes),
    )
