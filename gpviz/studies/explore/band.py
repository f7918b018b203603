"""The fit itself: band, scores and verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpviz.checks.verdict import Assessment, check_points, root_mean_square
from gpviz.errors import ComputationError
from gpviz.gp.every_nugget import Likelihood
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.kernels.single import length_scale_of, nu_of
from gpviz.numerics.ladder import Ladder
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints
from gpviz.settings.parameters import as_points, to_text
from gpviz.studies.explore import prior
from gpviz.studies.explore.fitting import SceneFit, fit_scene, pointwise_limits
from gpviz.studies.explore.jitter import JitteredFit, fit_with_jitter, why_no_jittered_fit
from gpviz.studies.explore.new_data import NewData, check_new_data, new_y_edges
from gpviz.studies.explore.paths import joint_with_data, joint_without_data
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.nulls import BEYOND_FLOAT64
from gpviz.studies.scenes.assessment import points_to_check
from gpviz.studies.scenes.grid_posterior import GridPosterior
from gpviz.studies.scenes.growth import WHY_INFINITE, WHY_NO_CV
from gpviz.studies.scenes.theory import Theory, theory_of
from gpviz.worlds.band import Band, BandFit
from gpviz.worlds.geometry import Geometry, geometry_of
from gpviz.worlds.problem import Problem

_RULES = ("length_scale_rule", "nugget_rule")
_FEW_POINTS = 10
_ROUNDING_ERROR = 1e-10  # of f: what a period's last digit can grow to between the data
_FIRST_PATHS = 3  # which are drawn first, so that asking for more leaves them as they are
_PATH_POINTS = 300


@dataclass(frozen=True)
class Paths:
    """Functions drawn from the prior or the posterior, with a column for each.

    For any angle t, centre + cos(t)·deviations + sin(t)·partners is a draw too, so that paths can
    move smoothly through draws that are all exact (Hennig, 2013).
    """

    x: Floats
    centre: Floats
    posterior_mean: Floats
    deviations: Floats
    partners: Floats  # independent of the deviations


@dataclass(frozen=True)
class Region:
    """How the band and the mean do over one part of the domain."""

    assessment: Assessment
    rmse: float


@dataclass(frozen=True)
class PlugIn:
    """The pointwise band with estimates plugged in, for comparison with a band of another kind."""

    coverage: float
    length_scale: float | None
    edges: Floats  # measured from the other band's mean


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
    nu: float | None
    nu_rule: str | None  # None if ν is set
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
    kind: str  # of band, as the setting names it
    edges: Floats  # the lower and the upper one at x, measured from the mean
    edges_at: Floats  # the same at the points of `at`
    new_y_edges: Floats | None  # those of the band for a new y, if the noise is in question
    posterior: GridPosterior | None
    plug_in: PlugIn | None
    robust: StudentT | None  # the likelihood, unless it is normal
    normal_mean: Floats | None  # then that of the normal fit, at x
    notes: tuple[str, ...]

    @property
    def likelihood(self) -> Likelihood | None:
        """The log likelihood's parts, or None if there are no data."""
        return self.fit.likelihood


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
    random = generator(settings.seed, "paths")
    count: int = settings.path_count
    first = random.standard_normal((_PATH_POINTS, _FIRST_PATHS))
    normals = random.standard_normal((max(count, _FIRST_PATHS), 2, _PATH_POINTS)).T
    normals[:, 0, :_FIRST_PATHS] = first
    if len(problem.points):
        joint = joint_with_data(problem, settings.rule, x[:, None], settings.paths == "prior")
    else:
        joint = joint_without_data(problem, prior.prior_sd(settings), x[:, None])
    draws = joint.deviations(normals[:, :, :count].reshape(_PATH_POINTS, -1))
    return Paths(x, joint.centre, joint.posterior_mean, draws[:, :count], draws[:, count:])


def _regions(settings: ExploreSettings, found: SceneFit) -> dict[str, Region]:
    """Judge the band among the data and beyond them. A part too thin to check is left out."""
    if not settings.extrapolates:
        return {}
    problem, fit = found.problem, found.fit
    inside = settings.is_inside(points_to_check(problem))
    regular = len(check_points(*problem.points.shape))
    return {
        name: Region(
            found.assess(where),
            root_mean_square(fit.band.error[:regular][where[:regular]]),
        )
        for name, where in (("inside", inside), ("outside", ~inside))
        if (where & ~fit.band.certain[: len(where)])[:regular].any()
    }


def _plug_in(settings: ExploreSettings, found: SceneFit, x: Floats, drawn: Ints) -> PlugIn | None:
    """Make the usual band. Beside a posterior, its hyperparameters are by maximum likelihood."""
    if found.robust or not found.plain:
        return None
    if found.mixture:
        rules = [name for name in _RULES if getattr(settings, name) == "posterior"]
        changes = {"variance_rule": settings.rule.name, **dict.fromkeys(rules, "ml")}
        usual = settings.replace(**changes, band="pointwise")
        try:
            plain = fit_scene(usual, usual.problem(), x, Ladder(settings.sweep_budget))
        except ComputationError:
            return None
    else:
        limits = pointwise_limits(settings, found.problem)
        plain = SceneFit(found.problem, found.plain, settings.level, limits)
    edges = plain.edges + (found.fit.band.error - plain.fit.band.error)
    return PlugIn(plain.assess().coverage, length_scale_of(plain.kernel), edges[:, drawn])


def compute_band(settings: ExploreSettings) -> Iterator[BandResult]:
    """Fit the scene, check its band against the truth, and yield the one result."""
    problem = settings.problem()
    n = len(problem.points)
    holds_scale = settings.rule.name == "constant"
    at = as_points("at", settings.at, settings.dim)
    x = np.vstack([points_to_check(problem), at])
    found = fit_scene(settings, problem, x)
    problem, result, robust, notes = found.problem, found.fit, found.robust, [*found.notes]
    regular = len(check_points(n, settings.dim))
    end = len(x) - len(at)  # x ends with the n design points and then `at`
    observed = result.band.truth[end - n : end] + problem.noise
    drawn = np.unique(x[:end, 0], return_index=True)[1] if settings.dim == 1 else np.arange(regular)
    assessment, checked = found.assess(), result.band[:regular]
    new_y = new_y_edges(settings, found)
    new_data = (
        None
        if new_y is None
        else check_new_data(settings, x[:regular], checked, new_y[:, :regular])
    )
    if n and not robust:
        notes += _notes(problem, result, observed, holds_scale)
        notes += _notes_on_rounded_periods(problem, checked, assessment)
    jittered = None
    if jitter := settings.compare_jitter if n and settings.applies("compare_jitter") else 0.0:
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
        regions=_regions(settings, found),
        theory=theory_of(settings),
        length_scale=length_scale_of(found.kernel),
        nu=nu_of(found.kernel),
        nu_rule=settings.estimated_nu_rule,
        nugget=problem.nugget,
        assumed_noise_sd=found.assumed_noise_sd,
        new_data=new_data,
        noise_sd=settings.the_design.noise_sd,
        points=problem.points,
        observed=observed,
        residual=result.band.error[end - n : end] + problem.noise,
        x=x[drawn],
        curve=result.band[drawn],
        at=result.band[end:],
        geometry=geometry_of(problem.points) if n else None,
        jitter=jitter,
        jittered=jittered,
        paths=_paths(settings, problem),
        kind=settings.kind_of_band,
        edges=found.edges[:, drawn],
        edges_at=found.edges[:, end:],
        new_y_edges=None if new_y is None else new_y[:, drawn],
        posterior=found.posterior,
        plug_in=_plug_in(settings, found, x, drawn),
        robust=robust.likelihood if robust else None,
        normal_mean=found.plain.band.mean[drawn] if robust and found.plain else None,
        notes=tuple(notes),
    )
