"""The study `explore`: the jobs that it needs, and the values of its result."""

from collections.abc import Callable, Iterator

from gpviz.execution.job import Job
from gpviz.studies.explore.band import compute_band
from gpviz.studies.explore.growth import largest_size, sweep_scales, sweep_scores
from gpviz.studies.explore.kernel_view import view_kernel
from gpviz.studies.explore.length_scales import sweep_length_scales
from gpviz.studies.explore.likelihood import map_likelihood, split_likelihood
from gpviz.studies.explore.match_noise import match_noise
from gpviz.studies.explore.presets import PRESETS
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.terms import split_fit
from gpviz.studies.explore.values import summarize
from gpviz.studies.explore.view import ExploreView
from gpviz.studies.study import Study, key_of

_GHOSTS = ("band", "scales", "scores", "length_scales", "kernel")  # what a pinned scene shows
_BAND_ONLY = ("at", "paths", "level")
_WHAT_TO_COMPUTE = ("sweeps", "likelihood_map", "terms")
_LENGTH_SCALE = ("length_scale", "length_scale_rule")
_NUGGET = ("nugget", "regularization_exponent", "nugget_rule")
_SCALE = ("variance_rule", "constant_sd")

# What computes each part, and the settings that cannot change it. So a slider redoes only the plots
# that it moves.
_PARTS: dict[str, tuple[Callable[[ExploreSettings], Iterator[object]], tuple[str, ...]]] = {
    "band": (compute_band, ()),
    "scales": (sweep_scales, ("n", *_BAND_ONLY, *_SCALE)),
    "scores": (sweep_scores, ("n", "compare_jitter", *_BAND_ONLY)),
    "length_scales": (
        sweep_length_scales,
        (*_LENGTH_SCALE, "compare_jitter", *_BAND_ONLY, *_SCALE),
    ),
    "kernel": (view_kernel, ("compare_jitter", *_BAND_ONLY, *_SCALE)),
    "likelihood_map": (
        map_likelihood,
        (*_LENGTH_SCALE, *_NUGGET, "compare_jitter", "sweep_budget", *_BAND_ONLY, *_SCALE),
    ),
    "likelihood_parts": (
        split_likelihood,
        (*_LENGTH_SCALE, "compare_jitter", *_BAND_ONLY, *_SCALE),
    ),
    "terms": (split_fit, ("compare_jitter", "paths", "level")),
    "match_noise": (match_noise, ("nugget",)),
}


def job(part: str, settings: ExploreSettings) -> Job:
    """Make the job that computes one part for these settings."""
    function, ignored = _PARTS[part]
    key = key_of(settings, *ignored, *_WHAT_TO_COMPUTE)
    if settings.the_target.follows_kernel:  # with the length scale that is set
        key["length_scale"] = settings.in_effect().get("length_scale")
    if settings.estimated_nugget_rule and part != "likelihood_map":  # the nugget moves with these
        key |= {name: settings.in_effect().get(name) for name in _LENGTH_SCALE}
    if part != "band":  # which are of the normal fit
        del key["likelihood"]
    if part == "band" and not settings.estimates_length_scale:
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


def _of_a_view(settings: ExploreSettings, view: ExploreView) -> tuple[str, ...]:
    """Name the parts that a view shows under the band."""
    if view.lower_plots == "kernel" or not settings.the_design.size:
        return ("kernel",)
    return {
        "sweeps": (view.growth_part, "kernel" if settings.shows_kernel_shape else "length_scales"),
        "likelihood": ("likelihood_map", "likelihood_parts"),
        "terms": ("terms",),
    }[view.lower_plots]


def choose_jobs(
    settings: ExploreSettings, view: ExploreView | None, match_noise_first: bool = False
) -> dict[str, Job]:
    """Return the jobs that this view needs, or those of a plain run if there is no view.

    `match_noise_first` adds the search for the nugget that matches the true noise.
    """
    parts = ("band", *(_of_a_view(settings, view) if view else _of_a_run(settings)))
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
