"""Rough times of the study's long jobs, in seconds of one core, from timings of Example 3.

They cover problems with several inputs, whose matrices are dense, and where one data set can take
minutes. With one input they are 0, for unknown: its batches are short, so their pace soon tells.
"""

from gpviz.numerics.rows import distinct_rows
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.methods.posterior import MOST_FORECASTS
from gpviz.studies.calibration.methods.sampling import THINNING, burn_in

_PLAIN_SWEEP = 1.5e-5  # without a discrepancy


def _dense_size(request: Request) -> int:
    if seen := request.observations:
        return len(distinct_rows(seen.x)[0]) if seen.x.shape[1] > 1 else 0
    example = request.settings.the_example
    return int(example.n) if len(example.inputs) > 1 else 0


def _fit(n: int) -> float:
    return 0.03 + 7.5e-6 * n**2


def _sweep(n: int) -> float:
    return float(5.5e-5 + 7.5e-10 * n**2.5)


def _forecast_at_the_test_points(n: int) -> float:
    return 2.5e-4 + 1.45e-7 * n**2


def _chain(request: Request, n: int, scored: bool) -> float:
    """Return the time to run one chain of each sampled method, and perhaps to score its draws."""
    settings = request.settings
    length = int(settings.chain_length)
    draws = min((length - burn_in(length)) // THINNING, MOST_FORECASTS) if scored else 0
    each = length * _sweep(n) + draws * _forecast_at_the_test_points(n)
    return sum(
        length * _PLAIN_SWEEP if one == "no_discrepancy" else each for one in settings.sampled
    )


def seconds_for_posteriors(request: Request) -> float:
    """Return the time to sample one data set's posteriors."""
    n = _dense_size(request)
    return int(request.settings.chains) * _chain(request, n, scored=False) if n else 0.0


def seconds_for_the_table(request: Request) -> float:
    """Return the time to compare the methods over all data sets or folds."""
    example = request.settings.the_example
    if not (n := _dense_size(request)):
        return 0.0
    count = min(example.folds, n) if example.takes_data else example.replicates
    fits = len({*example.methods} - {"no_discrepancy"}) * _fit(n)
    chains = _chain(request, n, scored=not example.takes_data) if example.sampling else 0.0
    return int(count) * (fits + chains)
