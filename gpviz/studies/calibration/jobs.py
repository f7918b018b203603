"""The pieces of work, each keyed by the settings that can change it."""

from collections.abc import Callable, Iterator
from typing import Any

from gpviz.execution.job import Job
from gpviz.studies.calibration import chains, comparison, curves, fits
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.observations import Observations, read_observations
from gpviz.studies.calibration.settings import OF_A_FILE, CalibrationSettings
from gpviz.tables.own_table import File

_TRUTH = ("example", "formula", "bounds", "n")
_DATA = (*_TRUTH, "noise_sd", "replicate", "seed")
_KERNEL = ("length_scale", "nugget", "regularization_exponent")
_SEARCH = (*_DATA, *_KERNEL, "starts")
_PICTURE = ("level", "at", "slice_along", "slice_at")
_CHAINS = ("methods", "lambda_z", "chain_length", "proposal")


def _key(request: Request, *names: str) -> tuple[Any, ...]:
    now, seen = request.settings.in_effect(), request.observations
    return (seen and seen.token, *((name, now[name]) for name in names if name in now))


def _job(
    function: Callable[[Any], Iterator[Any]], request: Request, *names: str, **how: bool
) -> Job:
    return Job(function, _key(request, *names), request, private=bool(request.observations), **how)


def _for_method(
    function: Callable[[Any], Iterator[Any]], request: Request, method: str, *names: str
) -> Job:
    key = (method, *_key(request, *_SEARCH, *names, *["lambda_z"] * (method == "sgasp")))
    return Job(function, key, (request, method), private=bool(request.observations))


def _replicated(function: Callable[[Any], Iterator[Any]], request: Request, *names: str) -> Job:
    """Finished replicates are kept under a key without their count, so that more can be added."""
    of_one_data_set = () if request.settings.the_example.takes_data else ("replicate",)
    each = _key(request, *(name for name in (*_SEARCH, *names) if name not in of_one_data_set))
    key = (each, _key(request, "replicates"))
    return Job(function, key, (request, each), private=bool(request.observations), replicated=True)


def fit(request: Request, method: str) -> Job:
    return _for_method(fits.fit_method, request, method, *_PICTURE)


def profile(request: Request, method: str) -> Job:
    return _for_method(curves.profile_likelihood, request, method, "parameter_on_view")


def description(request: Request) -> Job:
    return _job(fits.describe, request, *_TRUTH)


def l2_loss(request: Request) -> Job:
    names = _SEARCH if request.observations else _TRUTH
    return _job(curves.l2_loss, request, *names, "parameter_on_view")


def path(request: Request) -> Job:
    return _job(curves.path_over_lambda_z, request, *_SEARCH)


def shrinkage(request: Request) -> Job:
    return _job(curves.shrinkages, request, *_SEARCH, "lambda_z", "compare_length_scale")


def posterior(request: Request) -> Job:
    names = (*_DATA, *_KERNEL, *_PICTURE, *_CHAINS, "chains")
    return _job(chains.sample_posteriors, request, *names, long=True)


def table(request: Request) -> Job:
    return _replicated(comparison.compare, request, *_CHAINS, "sampling", "level", "folds")


def convergence(request: Request) -> Job:
    return _replicated(
        comparison.converge, request, "methods", "lambda_z", "largest_n", "size_step"
    )


def _read(given: tuple[File, CalibrationSettings]) -> Iterator[Observations]:
    yield read_observations(*given)


def reading(file: File, settings: CalibrationSettings) -> Job:
    key = (file.name, file.digest, _key(Request(settings), *OF_A_FILE))
    return Job(_read, key, (file, settings), private=True)
