"""Understated noise and too smooth a kernel, which show in the likelihoods of rival fits."""

import math
from collections.abc import Iterator
from dataclasses import replace

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, Check, Kind
from gpviz.gp.fit import Fit
from gpviz.model.dataset import Dataset, stated_noise_sd
from gpviz.model.initial import noise_is_on_floor
from gpviz.model.prediction import GpForecaster
from gpviz.model.selection import Selection, likeliest
from gpviz.model.spec import Analysis

CLEAR_GAIN = 3.0  # in log likelihood: a one-sided chance of about 1 in 140
_SOME_GAIN = 1.0
LEAST_NOISE_FACTOR = 1.2


def _gain(rival: Fit | None, over: Fit | None) -> float:
    """Return how much higher the rival's log likelihood is, or −∞ if either fit is missing."""
    return rival.value - over.value if rival and over else -math.inf


def understated_noise(stated: float, suggested: float, on_floor: bool) -> Finding:
    """Make the finding that the data need more noise than the model has."""
    return Finding(
        "noise_understated",
        f"The noise standard deviation is stated as {stated:.3g}, but the data suggest "
        f"{'up to ' if on_floor else ''}{suggested:.3g}. The model mistakes noise for signal.",
        {"noise_sd": "auto"},
        "Estimate the noise",
        verdict="overconfident",
    )


def too_smooth(nu: float, fits: dict[float, Fit], own_value: float) -> Iterator[Finding]:
    """Find that a fit with a lower ν is clearly likelier than the model's own log likelihood."""
    rougher = likeliest({other: found for other, found in fits.items() if other < nu})
    if rougher is None or (better_nu := rougher.gp.kernel.smoothness) is None:
        return
    # A kernel that far from a right one is seldom likelier at all, so less evidence will do.
    needed_gain = _SOME_GAIN if better_nu <= min(nu, max(fits)) / 5 else CLEAR_GAIN
    if rougher.value - own_value > needed_gain:
        kernel = f"ν = {nu:g}" if math.isfinite(nu) else "The kernel"
        yield Finding(
            "too_smooth",
            f"{kernel} expects a smoother function than the data show: ν = {better_nu:g} has a "
            "higher marginal likelihood.",
            {"nu": better_nu},
            f"Use ν = {better_nu:g}",
            verdict="overconfident",
        )


def likelihood_findings(
    analysis: Analysis, dataset: Dataset, selection: Selection
) -> Iterator[Finding]:
    """Find understated noise and too smooth a kernel, from the likelihoods of rival fits.

    A rough path and noise look alike, so each is blamed only for what the other cannot be.
    """
    chosen = selection.chosen
    with_free_noise = selection.with_free_noise
    fits = selection.by_nu
    stated = stated_noise_sd(dataset, analysis.model) or 0.0
    if with_free_noise and _gain(with_free_noise, likeliest(fits) or chosen) > CLEAR_GAIN:
        suggested = GpForecaster(dataset, with_free_noise.gp).noise_sd
        if suggested > LEAST_NOISE_FACTOR * stated:
            fits = selection.free_noise_by_nu
            found = understated_noise(stated, suggested, noise_is_on_floor(with_free_noise.gp))
            yield replace(found, remedy={"noise_column": ""}) if analysis.noise_column else found
    # A fit that was held back loses for want of precision, which says nothing of the function.
    if fits and analysis.model.nu is not None and not selection.held_back:
        yield from too_smooth(analysis.model.nu, fits, fits[analysis.model.nu].value)


CHECKS.append(
    Check(lambda case: likelihood_findings(case.analysis, case.dataset, case.selection), 10)
)
KINDS["noise_understated"] = Kind(
    {
        "": "Let the model estimate its noise.",
        "scikit-learn": "Add WhiteKernel() to the kernel, or raise alpha to the noise’s variance.",
        "GPyTorch": "Train the noise of a GaussianLikelihood, or pass learn_additional_noise=True.",
        "BoTorch": (
            "Leave out train_Yvar, so that the noise is inferred, and call fit_gpytorch_mll."
        ),
        "SMT": "Set eval_noise=True.",
    }
)
KINDS["too_smooth"] = Kind(
    {
        "": "Use a rougher kernel.",
        "scikit-learn": "Use Matern(nu={nu}) in place of the smoother kernel.",
        "GPyTorch": "Use MaternKernel(nu={nu}).",
        "BoTorch": "Pass covar_module=ScaleKernel(MaternKernel(nu={nu}, ard_num_dims=d)).",
        "SMT": "Set corr={corr!r}.",
    }
)
