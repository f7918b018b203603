"""What to do about each kind of finding, in the terms of whichever model was checked."""

import re
from dataclasses import replace

from gpviz.findings.finding import Finding
from gpviz.findings.registry import OURS, kind_named
from gpviz.gp.transforms import IDENTITY
from gpviz.model.dataset import Dataset

_ABOUT_THE_CHECK = {"validation", "group"}  # remedies that leave the model as it is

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
    kind, is_transformed = kind_named(finding.kind), dataset.transform != IDENTITY
    sentence = kind.advice.get(library, kind.advice[""])
    if is_transformed and kind.after_a_transform:
        sentence = kind.after_a_transform
    advice = re.sub(r"\[(.*?)\]", "" if is_transformed else r"\1", sentence).format(
        nu=nu,
        corr=_SMT_KERNELS[nu],
        period=finding.period or 0,
        transform=transform,
        transformed=f"{'scipy.special' if transform == 'logit' else 'np'}.{transform}(y)",
    )
    return replace(finding, remedy={}, action="", advice=advice)
