"""Rough times of the study's long jobs, in seconds of one core, from timings of Example 3.

They cover problems with several inputs, whose matrices are dense, and where one data set can take
an hour. With one input they are 0, for unknown: its batches are short, so their pace soon tells.
"""

from gpviz.numerics.rows import distinct_rows
from gpviz.studies.calibration.case import Request


def _dense_size(request: Request) -> int:
    if seen := request.observations:
        return len(distinct_rows(seen.x)[0]) if seen.x.shape[1] > 1 else 0
    example = request.settings.the_example
    return int(example.n) if len(example.inputs) > 1 else 0


def _of_discrepancies(request: Request, sweeps: int) -> float:
    """Return the time to fit each method that has a discrepancy, and run so many of its sweeps."""
    n = _dense_size(request)
    count = len({"gasp", "sgasp"} & {*request.settings.the_example.methods}) if n else 0
    return float(count * (0.3 + 7e-5 * n**2 + sweeps * (1e-4 + 3.3e-9 * n**2.5)))


def seconds_for_posteriors(request: Request) -> float:
    """Return the time to sample one data set's posteriors."""
    return _of_discrepancies(request, request.settings.chains * request.settings.chain_length)


def seconds_for_the_table(request: Request) -> float:
    """Return the time to compare the methods over all data sets or folds."""
    example = request.settings.the_example
    count = min(example.folds, _dense_size(request)) if example.takes_data else example.replicates
    sweeps = request.settings.chain_length if example.sampling else 0
    return int(count) * _of_discrepancies(request, sweeps)
