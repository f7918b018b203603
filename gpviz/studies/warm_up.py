"""Touch all compiled code once. As a program, it fills numba's cache ahead of the first visit."""

from collections.abc import Iterator

from gpviz.execution.job import Job
from gpviz.studies import run_study


def _warm_up(_: None) -> Iterator[None]:
    run_study("explore", {"n": 40, "nu": 2.5, "design": "sobol", "target": "sample_path"})
    run_study("explore", {"kernel": "gaussian"})
    yield


WARM_UP = Job(_warm_up, None, None)

if __name__ == "__main__":
    next(WARM_UP.results())
