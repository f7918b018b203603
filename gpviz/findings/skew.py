"""The finding `skewed`: errors with one long tail, or an output that wants a transform."""

import math
from collections.abc import Iterator

import numpy as np
import scipy  # its submodules are slow to import, and load when first used

from gpviz.checks import residuals
from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, OURS, Check, Kind
from gpviz.gp.fit import fit
from gpviz.gp.noise import Nugget, VaryingNoise
from gpviz.gp.process import GP
from gpviz.gp.transforms import IDENTITY, TRANSFORMS, Transform
from gpviz.kernels.parameters import Free
from gpviz.model.dataset import Dataset
from gpviz.numerics.tier import Floats
from gpviz.progress import step

_FEWEST_ROWS = 20
_MOST_SITES = 500
_CLEAR_GAIN = 7.0  # in log likelihood
_GAIN_A_ROW = 0.03  # with thousands of rows, a smaller one is real but does no harm
_CHANCE = 0.003
_LEAST_SKEWNESS = 0.6
_LEAST_BEND = 1.3  # the ratio of a transform's steepest slope on the data to its flattest
_WORDS = {"log": "logarithm", "sqrt": "square root", "logit": "logit"}


def _candidates(dataset: Dataset) -> Iterator[Transform]:
    """Yield the transforms that take these outputs, have a likelihood there, and bend them."""
    for transform in TRANSFORMS.values():
        if dataset.transform == IDENTITY and transform.allows(dataset.observed).all():
            slopes = transform.slope(dataset.observed)
            if _LEAST_BEND * slopes.min() < slopes.max() < math.inf:
                yield transform


def _gains(dataset: Dataset, gp: GP) -> dict[str, float]:
    """Fit the same model under each transform, and return how much likelier that makes the data."""
    estimates_noise = isinstance(gp.noise, VaryingNoise) or (
        isinstance(gp.noise, Nugget) and isinstance(gp.noise.share, Free) and not gp.noise.sd
    )
    candidates = [*_candidates(dataset)]
    if not (estimates_noise and candidates):
        return {}
    some = dataset.at_most(_MOST_SITES)
    values = {}
    for done, transform in enumerate([IDENTITY, *candidates]):
        with step("Trying transforms", done, len(candidates) + 1):
            changed = some.under(transform)
            values[transform.name] = changed.in_units(fit([gp], changed.sites).value)
    plain = values.pop(IDENTITY.name)
    return {name: value - plain for name, value in values.items()} if plain > -math.inf else {}


def _skewness(z: Floats) -> float:
    """Return the errors' skewness if it is clear even without their outliers, and else 0."""
    rest = np.delete(z, residuals.outliers(z, residuals.robust_sd(z), len(z)))
    if len(rest) < _FEWEST_ROWS or not np.ptp(rest):
        return 0.0
    skewness = float(scipy.stats.skew(rest))
    is_clear = scipy.stats.skewtest(rest).pvalue < _CHANCE and abs(skewness) > _LEAST_SKEWNESS
    return skewness if is_clear else 0.0


def grows_with_the_level(z: Floats, predicted: Floats) -> bool:
    """Say whether an output is harder to predict where it is larger."""
    if not (np.ptp(predicted) and np.ptp(np.abs(z))):
        return False
    found = scipy.stats.spearmanr(predicted, np.abs(z), alternative="greater")
    return bool(found.pvalue < _CHANCE and found.statistic > 0.25)


def wants_a_transform(dataset: Dataset, z: Floats, predicted: Floats) -> bool:
    """Say whether some transform would bend the output, and its errors show a need for that."""
    may_bend = dataset.transform == IDENTITY and (
        dataset.observed.min() == 0 or any(_candidates(dataset))
    )
    return bool(may_bend and (_skewness(z) > 0 or grows_with_the_level(z, predicted)))


def skew_findings(
    dataset: Dataset, z: Floats, gp: GP | None = None, predicted: Floats | None = None
) -> Iterator[Finding]:
    """Find a transform under which `gp` is far likelier, or else errors z with one long tail.

    Without a model to fit again, errors that grow with the `predicted` values count too.
    """
    if len(dataset.sites) < _FEWEST_ROWS:
        return
    is_positive = dataset.transform == IDENTITY and dataset.observed.min() > 0
    gains = _gains(dataset, gp) if gp else {}
    rows = dataset.at_most(_MOST_SITES).sites.observations
    best = max(gains, key=gains.__getitem__, default="")
    if best and gains[best] > max(_CLEAR_GAIN, _GAIN_A_ROW * rows):
        message = (
            f"The output is skewed, so a symmetric band fits it badly. Fitting its {_WORDS[best]} "
            f"raises the log marginal likelihood by {gains[best]:.0f}."
        )
        yield Finding("skewed", message, {"transform": best}, f"Fit the {_WORDS[best]}")
    elif skewness := _skewness(z):
        side = "above" if skewness > 0 else "below"
        message = (
            f"The errors have a long tail {side} the prediction (skewness {skewness:.1f}), so the "
            "band misses mostly on that side."
        )
        # Zeros have no likelihood under a square root, so it could not be tried.
        counts = skewness > 0 and dataset.transform == IDENTITY and dataset.observed.min() == 0
        yield Finding(
            "skewed", message, {"transform": "sqrt"} if counts else {}, "Fit the square root"
        )
    elif predicted is not None and is_positive and grows_with_the_level(z, predicted):
        yield Finding("skewed", "The output is positive, and its errors grow with its size.")


CHECKS.append(
    Check(
        lambda case: skew_findings(case.dataset, case.evidence.z, case.gp),
        30,
        needs_random_errors=True,
    )
)
KINDS["skewed"] = Kind(
    {
        "": "Model a transform of the output, such as its logarithm, or use a band from quantiles.",
        OURS: (
            "Shift or mirror the output so that its long tail points up from 0, and take its "
            "logarithm."
        ),
        "scikit-learn": "Call fit(X, {transformed}), and check that with transform={transform!r}.",
        "GPyTorch": "Train on {transformed}, and check that with transform={transform!r}.",
        "BoTorch": "Chain the outcome transform Log before Standardize.",
        "SMT": (
            "Give set_training_values {transformed}, and check that with transform={transform!r}."
        ),
    },
    after_a_transform="The errors are skewed even after the transform. Try another one, or look "
    "for an input that the model lacks.",
)
