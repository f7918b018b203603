"""The study `explore`: the jobs that it needs, and the values of its result."""

from collections.abc import Callable, Iterator, Sequence

from gpviz.execution.job import Job
from gpviz.kernels.single import length_scale_of
from gpviz.studies.explore.band import compute_band
from gpviz.studies.explore.covariance import compute_covariances
from gpviz.studies.explore.growth import largest_size, sweep_scales, sweep_scores
from gpviz.studies.explore.kernel_view import view_kernel
from gpviz.studies.explore.length_scales import sweep_length_scales
from gpviz.studies.explore.likelihood import map_likelihood, split_likelihood
from gpviz.studies.explore.match_noise import match_noise
from gpviz.studies.explore.presets import PRESETS
from gpviz.studies.explore.ridge import map_ridge, sweep_ridge
from gpviz.studies.explore.settings import WHAT_TO_COMPUTE, ExploreSettings
from gpviz.studies.explore.smoothness import compare_smoothnesses, sweep_smoothness
from gpviz.studies.explore.terms import split_fit
from gpviz.studies.explore.values import summarize
from gpviz.studies.explore.view import WITHOUT_THE_TRUTH, ExploreView
from gpviz.studies.study import Study, key_of

_GHOSTS = ("band", "scales", "scores", "length_scales", "kernel")  # what a pinned scene shows
_BAND_ONLY = ("at", "paths", "path_count", "level", "band")
_LENGTH_SCALE = ("length_scale", "length_scale_rule")
_NUGGET = ("nugget", "regularization_exponent", "nugget_rule")
_SCALE = ("variance_rule", "constant_sd")
_OF_THE_BAND = ("compare_jitter", *_BAND_ONLY, *_SCALE)
_SMOOTHNESS = ("nu", "nu_rule")

# What computes each part, and the settings that cannot change it. So a slider redoes only the plots
# that it moves.
_PARTS: dict[str, tuple[Callable[[ExploreSettings], Iterator[object]], tuple[str, ...]]] = {
    "band": (compute_band, ()),
    "scales": (sweep_scales, ("n", *_BAND_ONLY, *_SCALE)),
    "scores": (sweep_scores, ("n", "compare_jitter", *_BAND_ONLY)),
    "length_scales": (
        sweep_length_scales,
        (*_LENGTH_SCALE, *_OF_THE_BAND),
    ),
    "kernel": (view_kernel, _OF_THE_BAND),
    "likelihood_map": (
        map_likelihood,
        (*_LENGTH_SCALE, *_NUGGET, "compare_jitter", "sweep_budget", *_BAND_ONLY, *_SCALE),
    ),
    "likelihood_parts": (
        split_likelihood,
        (*_LENGTH_SCALE, *_OF_THE_BAND),
    ),
    "smoothness": (compare_smoothnesses, (*_SMOOTHNESS, *_OF_THE_BAND)),
    "smoothness_growth": (sweep_smoothness, ("n", *_SMOOTHNESS, *_OF_THE_BAND)),
    "ridge": (map_ridge, (*_LENGTH_SCALE, *_OF_THE_BAND)),
    "ridge_growth": (sweep_ridge, ("n", "length_scale_rule", *_OF_THE_BAND)),
    "terms": (split_fit, ("compare_jitter", "paths", "path_count", "level")),
    "covariances": (compute_covariances, ("compare_jitter", *_BAND_ONLY)),
    "match_noise": (match_noise, ("nugget",)),
}


def _bears_on(part: str, name: str, settings: ExploreSettings) -> bool:
    """Say whether a setting that a part usually ignores changes it in this scene."""
    if name in ("length_scale", "nu") and settings.the_target.follows_kernel:
        return True
    if name in _SCALE:  # a σ that is held changes the posterior
        return settings.has_posterior
    if name in ("band", "level"):
        return settings.kind_of_band == "jackknife_plus" and (part == "scores" or name == "band")
    if settings.estimated_nu_rule:  # which moves with the other hyperparameters
        return name in (*_LENGTH_SCALE, *_NUGGET, "sweep_budget")
    is_estimated = settings.estimated_nugget_rule and part != "likelihood_map"
    return bool(is_estimated) and name in _LENGTH_SCALE


def job(part: str, settings: ExploreSettings) -> Job:
    """Make the job that computes one part for these settings."""
    function, ignored = _PARTS[part]
    key = key_of(settings, *ignored, *WHAT_TO_COMPUTE)
    bearing = [name for name in ignored if _bears_on(part, name, settings)]
    key |= {name: settings.in_effect().get(name) for name in bearing}
    if part == "ridge_growth":  # which holds ℓ near the one that is set
        key["length_scale"] = length_scale_of(settings.the_kernel)
    if part != "band":  # which are of the normal fit
        del key["likelihood"]
    if part == "band" and not settings.estimates_something:
        del key["sweep_budget"]
    if "n" in ignored:
        key["largest_size"] = largest_size(settings)
    return Job(function, tuple(key.items()), settings)


def _of_a_run(settings: ExploreSettings) -> Iterator[str]:
    """Name the parts that a plain run computes besides the band."""
    if not settings.the_design.size:
        return
    if settings.sweeps:
        yield from ("scales", "scores", "length_scales")
    if settings.likelihood_map:
        yield from ("likelihood_map", "likelihood_parts")
    if settings.terms:
        yield "terms"
    if settings.smoothness_sweep:
        yield from ("smoothness", "smoothness_growth")
    if settings.ridge:
        yield from ("ridge", "ridge_growth")


def _of_a_view(settings: ExploreSettings, view: ExploreView) -> tuple[str, ...]:
    """Name the parts that a view shows under the band."""
    if view.is_about_covariance:
        return ("covariances",) if settings.dim == 1 else ()
    if view.hide_truth and view.lower_plots not in WITHOUT_THE_TRUTH:
        return ()
    if view.lower_plots == "kernel" or not settings.the_design.size:
        return ("kernel",)
    fourth = "kernel" if settings.shows_kernel_shape else "length_scales"
    return {
        "sweeps": (view.growth_part,) if settings.has_posterior else (view.growth_part, fourth),
        "ridge": ("ridge", "ridge_growth"),
        "smoothness": ("smoothness", "smoothness_growth"),
        "likelihood": ("likelihood_map", "likelihood_parts"),
        "terms": ("terms",),
    }[view.lower_plots]


def choose_jobs(
    settings: ExploreSettings,
    view: ExploreView | None,
    match_noise_first: bool = False,
    plots: Sequence[str] = (),
) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view.

    `match_noise_first` adds the search for the nugget that matches the true noise. If a lesson has
    chosen `plots` that are all made from the band, nothing else is computed.
    """
    parts = ("band", *(_of_a_view(settings, view) if view else _of_a_run(settings)))
    if view and plots and {*plots} <= {"band", "scores"} and view.lower_plots != "pair":
        parts = ("band",)
    jobs = {"match_noise": job("match_noise", settings)} if match_noise_first else {}
    jobs |= {part: job(part, settings) for part in parts}
    if view and view.ghost:
        drawn = _GHOSTS if view.ghost.the_design.size else ("band",)
        jobs |= {f"pinned_{part}": job(part, view.ghost) for part in parts if part in drawn}
    return jobs


EXPLORE = Study(
    key="explore",
    title="Explore",
    question="When does the band miss the truth, and by how much?",
    settings=ExploreSettings,
    view=ExploreView,
    presets=PRESETS,
    jobs=choose_jobs,
    summarize=summarize,
)
