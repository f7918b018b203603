"""What to do about each kind of finding, in the terms of whichever model was checked."""

import re
from dataclasses import replace

from gpviz.findings.finding import Finding
from gpviz.gp.transforms import IDENTITY
from gpviz.model.dataset import Dataset

OURS = "gpviz"
_ABOUT_THE_CHECK = {"validation", "group"}  # remedies that leave the model as it is

# By the kind of finding. "" is for any model that has no entry of its own. What
# stands in square brackets is left out if the output is already transformed.
_ADVICE = {
    "noise_understated": {
        "": "Let the model estimate its noise.",
        "scikit-learn": "Add WhiteKernel() to the kernel, or raise alpha to the noise’s variance.",
        "GPyTorch": "Train the noise of a GaussianLikelihood, or pass learn_additional_noise=True.",
        "BoTorch": (
            "Leave out train_Yvar, so that the noise is inferred, and call fit_gpytorch_mll."
        ),
        "SMT": "Set eval_noise=True.",
    },
    "too_smooth": {
        "": "Use a rougher kernel.",
        "scikit-learn": "Use Matern(nu={nu}) in place of the smoother kernel.",
        "GPyTorch": "Use MaternKernel(nu={nu}).",
        "BoTorch": "Pass covar_module=ScaleKernel(MaternKernel(nu={nu}, ard_num_dims=d)).",
        "SMT": "Set corr={corr!r}.",
    },
    "varying_noise": {
        "": (
            "Let the sd depend on the inputs.[ If the noise grows with the output, model its "
            "logarithm.]"
        ),
        OURS: (
            "[If the noise grows with the output, take a logarithm. ]Give each row’s true noise sd "
            "as noise_column, or set improve to search for a band that adapts."
        ),
        "scikit-learn": "Pass alpha an array with each row’s noise variance[, or fit log y].",
        "GPyTorch": "Give FixedNoiseGaussianLikelihood each row’s noise variance[, or fit log y].",
        "BoTorch": (
            "Pass each row’s noise variance as train_Yvar[, or use the outcome transform Log]."
        ),
        "SMT": "Set use_het_noise=True, with each row’s noise in noise0[, or fit log y].",
    },
    "outliers": {
        "": "Correct or drop the wrong rows, and fit again.",
        "scikit-learn": "Drop the wrong rows, or give them a large alpha, and call fit again.",
        "GPyTorch": "Drop the wrong rows, or use StudentTLikelihood in an ApproximateGP.",
        "BoTorch": "Drop the wrong rows, or use RobustRelevancePursuitSingleTaskGP.",
        "SMT": "Drop the wrong rows from set_training_values, and train again.",
    },
    "nonstationary": {
        "": "Fit the parts separately[, or transform the output].",
        "scikit-learn": "Fit the parts apart, or add a short, rough term such as Matern(nu=0.5).",
        "GPyTorch": "Fit the parts apart, or add a short, rough term such as MaternKernel(nu=0.5).",
        "BoTorch": "Fit the parts apart, or use the input transform Warp.",
        "SMT": "Fit the parts apart, as the mixture of experts MOE does.",
    },
    "skewed": {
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
    "periodic": {
        "": "Give the model a term with a period of {period:g}.",
        "scikit-learn": (
            "Add ExpSineSquared(periodicity={period:g}) * RBF() to the kernel, with the period in "
            "the units that the kernel sees."
        ),
        "GPyTorch": "Add ScaleKernel(PeriodicKernel()), and start its period_length at {period:g}.",
        "BoTorch": (
            "Add a PeriodicKernel to covar_module, with the period {period:g} before Normalize."
        ),
        "SMT": "Add the sine and the cosine of 2πx/{period:g} as inputs.",
    },
    "at_bound": {
        "": "Check the units and the inputs, and state the value if you know it.",
        "scikit-learn": "Standardise X, set normalize_y=True, or widen that parameter’s bounds.",
    },
    "input_scale": {"": "Give the model the logarithm of that input."},
    "wraps": {
        "": (
            "Fit the sine and the cosine of the angle as two outputs. If the angles avoid some "
            "direction, it is enough to shift them so that they wrap there."
        ),
    },
    "conventions": {"": "Use one convention in both tables."},
    "omitted_input": {"": "Give the model that column as an input."},
    "undercoverage": {
        "": "Do not rely on this band. Fix any cause that is listed, or widen the band.",
        OURS: (
            "Do not rely on this band. Fix any cause that is listed, or set improve to search for "
            "a better model."
        ),
    },
    "overcoverage": {"": "Check whether the noise is overstated, or recalibrate the band."},
    "wild_errors": {
        "": (
            "Check those rows. If they are right, the model misses something there, and the band "
            "cannot be trusted near them."
        ),
    },
    "few_rows": {"": "Gather more rows."},
    "clustered": {
        "": "Give the model the group as an input, and judge it by whole groups left out.",
        "scikit-learn": (
            "Give it the group through a OneHotEncoder or a short kernel term, and tune it with "
            "GroupKFold."
        ),
    },
    "extrapolation": {
        "": (
            "Gather rows there, or build in what you know of the trend and the cycles, and allow "
            "for more error than the band shows."
        ),
    },
}
_STILL_SKEWED = (
    "The errors are skewed even after the transform. Try another one, or look for an input that "
    "the model lacks."
)
_SMT_KERNELS = {0.5: "abs_exp", 1.5: "matern32", 2.5: "matern52"}


def changes_the_model(finding: Finding) -> bool:
    """Say whether a finding has a remedy that is more than another way of checking."""
    return not finding.remedy.keys() <= _ABOUT_THE_CHECK


def advised(finding: Finding, library: str, dataset: Dataset) -> Finding:
    """Add a sentence on what to do. It replaces a click that would change a user's model."""
    remedy = finding.remedy
    if finding.advice and not remedy:
        return finding
    if remedy and (library == OURS or not changes_the_model(finding)):
        return replace(finding, advice=f"{finding.action}.")
    nu = remedy.get("nu", 2.5)
    nu = nu if nu in _SMT_KERNELS else 2.5  # the smoothest that every library has in closed form
    transform = str(remedy.get("transform", "log"))
    sentences, is_transformed = _ADVICE[finding.kind], dataset.transform != IDENTITY
    sentence = sentences.get(library, sentences[""])
    if is_transformed and finding.kind == "skewed":
        sentence = _STILL_SKEWED
    advice = re.sub(r"\[(.*?)\]", "" if is_transformed else r"\1", sentence).format(
        nu=nu,
        corr=_SMT_KERNELS[nu],
        period=finding.period or 0,
        transform=transform,
        transformed=f"{'scipy.special' if transform == 'logit' else 'np'}.{transform}(y)",
    )
    return replace(finding, remedy={}, action="", advice=advice)
