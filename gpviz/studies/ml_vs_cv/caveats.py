"""How far the comparisons of `ml_vs_cv` can be taken, for the page and for a result's notes."""

from gpviz.numerics.tier import Floats
from gpviz.studies.caveats import least_at_the_edge
from gpviz.studies.ml_vs_cv.data_set import DataSet
from gpviz.studies.ml_vs_cv.estimation import ESTIMATORS
from gpviz.studies.ml_vs_cv.monte_carlo import MonteCarlo, NoiseSweep


def on_one(found: DataSet) -> list[str]:
    """Name the estimators whose optimum, on the data set on view, is on a bound of the search."""
    names = [name.upper() for name, values in found.values.items() if values["on_bound"]]
    if not names:
        return []
    return [
        f"On data set {found.replicate}, σ² or ℓ by {' and by '.join(names)} is on a bound of "
        "the search, and may lie beyond."
    ]


def _on_bounds(flags: Floats, fits: str) -> list[str]:
    """Say how often each estimator ended on a bound, from flags with one in each column."""
    by_estimator = flags.reshape(-1, len(ESTIMATORS))
    counts = zip(ESTIMATORS, by_estimator.sum(axis=0), strict=True)
    each = " and ".join(f"{count:.0f} by {name.upper()}" for name, count in counts if count)
    if not each:
        return []
    return [f"Of {len(by_estimator)} {fits}, {each} have σ² or ℓ on a bound of the search."]


def on_many(found: MonteCarlo) -> list[str]:
    """Say how many of the assumed model's estimates are on a bound."""
    return _on_bounds(found.fits.of("on_bound")[:, 1], "fits each")


def on_sweep(sweep: NoiseSweep) -> list[str]:
    """Say if the best assumed noise is at the sweep's edge, and how many fits are on a bound."""
    errors, _ = sweep.means["prediction_error"]
    notes = []
    for name, curve in zip(ESTIMATORS, errors.T, strict=True):
        subject = f"{name.upper()}’s best noise standard deviation"
        notes += least_at_the_edge(subject, sweep.assumed_noise_sd, curve)
    return notes + _on_bounds(sweep.fits.of("on_bound"), "fits each in the sweep")
