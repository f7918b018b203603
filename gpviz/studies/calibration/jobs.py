"""The pieces of work, each keyed by the settings that can change it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.calibration import chains, comparison, cost, curves, fits, parameters
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.observations import Observations, read_observations
from gpviz.studies.calibration.settings import OF_A_FILE, CalibrationSettings
from gpviz.tables.own_table import File

_TRUTH = ("example", "formula", "bounds", "data_source", "n")
_DATA = (*_TRUTH, "noise_sd", "replicate", "seed")
_KERNEL = ("length_scale", "nugget", "regularization_exponent")
_SEARCH = (*_DATA, *_KERNEL, "starts")
_PICTURE = ("level", "at", "slice_along", "slice_at")
_CHAINS = ("methods", "lambda_z", "chain_length", "proposal")


def _key(request: Request, *names: str) -> tuple[object, ...]:
    now = request.settings.in_effect()
    seen = request.observations
    return (seen and seen.token, *((name, now[name]) for name in names if name in now))


def _job(
    function: Callable[[Request], Iterator[object]],
    request: Request,
    *names: str,
    long: bool = False,
) -> Job:
    key = _key(request, *names)
    return Job(function, key, request, long=long, private=bool(request.observations))


def _for_method(
    function: Callable[[tuple[Request, str]], Iterator[object]],
    request: Request,
    method: str,
    *names: str,
) -> Job:
    if method == "sgasp":
        names = (*names, "lambda_z")
    key = (method, *_key(request, *_SEARCH, *names))
    return Job(function, key, (request, method), private=bool(request.observations))


def _replicated(function: Callable[[Any], Iterator[object]], request: Request, *names: str) -> Job:
    """Make a job whose replicates are kept under a key without their count, so more can join."""
    of_one_data_set = () if request.settings.the_example.takes_data else ("replicate",)
    each = _key(request, *(name for name in (*_SEARCH, *names) if name not in of_one_data_set))
    key = (each, _key(request, "replicates"))
    return Job(function, key, (request, each), private=bool(request.observations), replicated=True)


def fit(request: Request, method: str) -> Job:
    """Make the job that estimates θ by one method."""
    return _for_method(fits.fit_method, request, method, *_PICTURE)


def profile(request: Request, method: str) -> Job:
    """Make the job that profiles one method's likelihood over the parameter on view."""
    return _for_method(curves.profile_likelihood, request, method, "parameter_on_view", "level")


def intervals(request: Request, method: str) -> Job:
    """Make the job that finds one method's interval for each parameter."""
    return _for_method(parameters.find_intervals, request, method, "level")


def description(request: Request) -> Job:
    """Make the job that names the parameters and finds the L2 minimiser."""
    return _job(fits.describe, request, *_TRUTH)


def l2_loss(request: Request) -> Job:
    """Make the job that traces the L2 loss over the parameter on view."""
    names = _SEARCH if request.observations or request.settings.measured else _TRUTH
    return _job(curves.l2_loss, request, *names, "parameter_on_view")


def path(request: Request) -> Job:
    """Make the job that traces S-GaSP's θ over λz."""
    return _job(curves.path_over_lambda_z, request, *_SEARCH, "level")


def shrinkage(request: Request) -> Job:
    """Make the job that compares GaSP's eigenvalues with S-GaSP's."""
    return _job(curves.shrinkages, request, *_SEARCH, "lambda_z", "compare_length_scale", "level")


def posterior(request: Request) -> Job:
    """Make the job that samples the posteriors."""
    names = (*_DATA, *_KERNEL, *_PICTURE, *_CHAINS, "chains")
    made = _job(chains.sample_posteriors, request, *names, long=True)
    return replace(made, seconds=cost.seconds_for_posteriors(request))


def table(request: Request) -> Job:
    """Make the job that compares the methods over many data sets or folds."""
    made = _replicated(comparison.compare, request, *_CHAINS, "sampling", "level", "folds")
    return replace(made, seconds=cost.seconds_for_the_table(request))


def convergence(request: Request) -> Job:
    """Make the job that compares the methods as n grows."""
    return _replicated(
        comparison.converge, request, "methods", "lambda_z", "largest_n", "size_step"
    )


_OF_A_METHOD = {"fit": fit, "profile": profile, "intervals": intervals}
_MAKERS = {
    "case": description,
    "l2_loss": l2_loss,
    "path": path,
    "shrinkage": shrinkage,
    "posterior": posterior,
    "table": table,
    "convergence": convergence,
}


def job(part: str, request: Request) -> Job:
    """Make the job of a part. One method's parts are named as "gasp_fit" and "gasp_profile"."""
    method, _, kind = part.rpartition("_")
    if kind in _OF_A_METHOD:
        return _OF_A_METHOD[kind](request, method)
    return _MAKERS[part](request)


def _read(given: tuple[File, CalibrationSettings]) -> Iterator[Observations]:
    yield read_observations(*given)


def reading(file: File, settings: CalibrationSettings) -> Job:
    """Make the job that reads a visitor's observations."""
    key = (file.name, file.digest, _key(Request(settings), *OF_A_FILE))
    return Job(_read, key, (file, settings), private=True)
