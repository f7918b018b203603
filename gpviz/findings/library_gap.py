"""Comparing gpviz's exact copy of a library's model with what that library itself predicts.

The library may round, clip or stop an iteration early. The verdict is about the band that its user
gets, so a gap between the two is a finding.
"""

from collections.abc import Iterator

import numpy as np

from gpviz.adapters.library_model import LibraryModel, Prediction, refusal
from gpviz.checks.verdict import misses_many
from gpviz.findings.failures import NEEDLESSLY_WIDE
from gpviz.findings.finding import Finding
from gpviz.findings.registry import KINDS, Kind
from gpviz.gp.posterior import Posterior
from gpviz.gp.variance_rules import normal_threshold
from gpviz.model.dataset import Dataset
from gpviz.model.originals import Originals
from gpviz.model.prediction import GpForecaster
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.numerics.users_functions import naming_faults

_POINTS = 100
# The library's own float64 is the less exact side, and a wrong adapter is off by far more.
_MEAN_SLACK = 1e-2  # of the forecast's sd
_VARIANCE_SLACK = 1e-2
_MEAN_FLOOR = 1e-4  # of the output's sd
_LARGEST_SLIP = 0.2  # of the output's spread, that the library's rounding may excuse
_VARIANCE_FLOOR = 1e-9  # of the prior variance
_SD_FACTOR = 1.25  # beyond which two sds differ
_MEAN_GAP = 0.5  # sds of a new y, beyond which two means differ
_SHARE_THAT_MATTERS = 0.1  # of the points
_JITTER = 1e-8  # of the output's variance; less noise than this is not meant as noise
_MOST_ERRORS = 500


def _points_among(dataset: Dataset) -> Floats:
    """Draw points from the values of each input, of which half are moved between two of them."""
    random, x = generator(0, "tests"), dataset.x
    points = np.column_stack([random.choice(column, _POINTS) for column in x.T])
    for place in dataset.numeric:
        if np.any(x[:, place] % 1):  # whole numbers may be codes, with nothing between them
            points[::2, place] = (points[::2, place] + points[1::2, place]) / 2
    return points


class Comparison:
    """The forecasts of the exact copy at some points, to set beside the library's own."""

    def __init__(self, copy: GpForecaster, library: LibraryModel, as_given: Originals) -> None:
        assert copy.features_of
        self._copy, self._library, self._as_given = copy, library, as_given
        exact = copy.at(_points_among(copy.dataset))
        self._x, self._features = exact.x, copy.features_of(exact.x)
        self._means, self._sds = exact.f.first.centre, exact.f.first.sd
        self._new_y_sds = exact.new_y.first.sd

    def _theirs(self, forecast: Prediction) -> tuple[Floats, Floats]:
        with naming_faults("model", f"The {self._library.library} model"):
            return forecast(self._as_given(self._x))

    def _float64_slips(self) -> Floats:
        """Estimate the rounding errors of a mean and a variance that are worked out in float64."""
        span = self._copy.dataset.output.span

        def slips(posterior: Posterior) -> Floats:
            found = posterior.predict(self._features)
            bounds = [span * found.mean_bound, span**2 * posterior.variance * found.variance_bound]
            return np.array(bounds) * FLOAT64.epsilon / posterior.tier.epsilon

        found = self._copy.model.exactly(self._copy.dataset.sites, slips)
        return np.minimum(found, [[_LARGEST_SLIP * span], [_LARGEST_SLIP * span**2]])

    def require_the_same_model(self) -> None:
        """Refuse a model whose predictions differ from the copy's by more than its rounding."""
        dataset, library = self._copy.dataset, self._library
        mean, variance = self._theirs(library.careful_forecast)
        prior_variance = library.kernel.diagonal(dataset.sites.x).mean()
        exact_variance = np.nan_to_num(self._sds) ** 2
        gaps = np.abs([self._means - mean, exact_variance - variance])
        slack = np.array(
            [
                _MEAN_SLACK * exact_variance**0.5 + _MEAN_FLOOR * dataset.output.span,
                _VARIANCE_SLACK * exact_variance + _VARIANCE_FLOOR * prior_variance,
            ]
        )
        if not ((gaps <= slack).all() or (gaps <= slack + self._float64_slips()).all()):
            raise refusal(
                f"gpviz’s copy of it does not predict as {library.library} does: the means differ "
                f"by up to {gaps[0].max():.2g}, and the variances by {gaps[1].max():.2g}. It may "
                "have a predict of its own, or be too ill-conditioned for float64."
            )

    def findings(self, z: Floats, level: float) -> Iterator[Finding]:
        """Find that the user's own call gives another band than the model has.

        How that band would do follows from the copy's standardised leave-one-out errors z.
        """
        library = self._library
        known = self._sds > 0
        mean, variance = (one[known] for one in self._theirs(library.usual_forecast))
        exact_variance = (self._sds**2 + library.noise_in_its_sd(self._features))[known]
        ratios = np.sqrt(variance.clip(min=0) / exact_variance)
        new_y_sds, shifts = self._new_y_sds[known], self._means[known] - mean
        sds_differ = (ratios > _SD_FACTOR) | (ratios < 1 / _SD_FACTOR)
        means_differ = np.abs(shifts) > _MEAN_GAP * new_y_sds
        if not known.any() or np.mean(sds_differ | means_differ) <= _SHARE_THAT_MATTERS:
            return
        left_out = (new_y_sds**2 - exact_variance).clip(min=0)  # the noise that its sd lacks
        if left_out.max() < _JITTER * self._copy.dataset.output.span**2:
            left_out[:] = 0
        errors = np.outer(z[:: len(z) // _MOST_ERRORS + 1], new_y_sds) + shifts
        with np.errstate(divide="ignore", invalid="ignore"):
            own_z = np.nan_to_num(errors / np.sqrt(variance.clip(min=0) + left_out)).ravel()
        is_wide = np.mean(np.square(own_z.clip(-1e100, 1e100))) < NEEDLESSLY_WIDE**2
        if np.mean(ratios == 0) > _SHARE_THAT_MATTERS:
            gap = (
                f"its standard deviation is 0 at {np.mean(ratios == 0):.0%} of the points that "
                "were tried"
            )
        elif sds_differ.mean() >= means_differ.mean():
            gap = (
                f"its standard deviation is typically {np.median(ratios[sds_differ]):.2g} times "
                "the exact one"
            )
        else:
            gap = (
                f"its mean is off by up to {np.max(np.abs(shifts) / new_y_sds):.2g} standard "
                "deviations"
            )
        held = float(np.mean(np.abs(own_z) <= normal_threshold(level)))
        yield Finding(
            "inexact_library",
            f"{library.library}’s {library.usual_call} does not give this model’s true band: "
            f"{gap}. For predictions between the rows, its {100 * level:g}% band would hold about "
            f"{held:.0%} of them. The verdict counts "
            "that, while the scores and the plots are those of the exact model.",
            coverage=held,
            advice=library.advice_on_a_gap,
            verdict="overconfident"
            if misses_many(own_z, level)
            else "underconfident"
            if is_wide
            else "honest",
        )


KINDS["inexact_library"] = Kind({})
