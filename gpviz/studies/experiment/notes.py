"""The names of an experiment's cells, and the notes on its result."""

import textwrap
from typing import Any

import numpy as np

from gpviz.kernels.base import Kernel
from gpviz.numerics.users_functions import name_of
from gpviz.settings.parameters import Choice, to_text
from gpviz.studies.caveats import unfinished
from gpviz.studies.experiment.running import Experiment
from gpviz.studies.experiment.settings import CellSettings, ExperimentSettings

_SYMBOLS = {"nu": "ν", "eta": "η", "n": "n", "length_scale": "ℓ", "regularization_exponent": "α"}
_SHORT = {"Maximum likelihood": "ML", "Cross-validation": "CV"}
_MOST_REASONS = 3
_NOTHING_RANDOM = (
    "Nothing that is drawn again is random in this scene, so each cell has one data set. For more, "
    "choose a sample path as the target, a random design, or some noise."
)


def label_of(name: str) -> str:
    """Return a setting's label, to stand within a sentence or on an axis."""
    label = CellSettings.vocabulary()[name].label
    return "regularisation exponent α" if label == "Exponent α" else label[0].lower() + label[1:]


def value_text(name: str, value: Any) -> str:
    """Write one value of a setting briefly."""
    parameter = CellSettings.vocabulary()[name]
    if isinstance(value, Kernel) or callable(value):
        return str(value) if isinstance(value, Kernel) else name_of(value)
    if isinstance(parameter, Choice):
        label = next((k for k, v in parameter.names.items() if v == value), to_text(value))
        return _SHORT.get(label, label)
    return f"{value:.4g}".replace("-", "−") if isinstance(value, float) else to_text(value)


def setting_text(name: str, value: Any) -> str:
    """Write a setting with its value, as in a legend."""
    text = textwrap.shorten(value_text(name, value), 40, placeholder="…")
    if isinstance(CellSettings.vocabulary()[name], Choice) and not name.endswith("_rule"):
        return text
    short = _SYMBOLS.get(name.removesuffix("_rule")) or label_of(name).removesuffix(" rule")
    if not name.endswith("_rule"):
        return f"{short} = {text}"
    how = {"Fixed": "fixed", "Posterior": "averaged", "Constant": "held"}.get(text, f"by {text}")
    return f"{'σ' if name == 'variance_rule' else short} {how}"


def cell_text(settings: ExperimentSettings, cell: int) -> str:
    """Name a cell by its values."""
    values = settings.cells[cell].values.items()
    return ", ".join(setting_text(name, value) for name, value in values) or "this scene"


def notes_on(found: Experiment) -> list[str]:
    """Say what could mislead: an unfinished run, an idle setting, or fits that failed."""
    settings = found.settings
    notes = unfinished(found.done, found.wanted, "replicate", "result")
    if not settings.redrawn:
        notes.append(_NOTHING_RANDOM)
    for name in settings.idle:
        hint = " It needs a nugget above 0." if name == "regularization_exponent" else ""
        notes.append(f"The {label_of(name)} has no effect in this scene.{hint}")
    by_reason: dict[str, list[int]] = {}
    for cell, reason in sorted(found.failures.items()):
        by_reason.setdefault(reason, []).append(cell)
    for reason, (first, *others) in [*by_reason.items()][:_MOST_REASONS]:
        more = f" and for {len(others)} other cell{'s' * (len(others) > 1)}" if others else ""
        lost = "Some replicates are left out" if found.counts[first] else "There is no result"
        notes.append(f"{lost} for {cell_text(settings, first)}{more}. {reason}")
    if len(by_reason) > _MOST_REASONS:
        notes.append("Further cells have failed, and each says why.")
    if np.isinf(found.measure("width")[0]).any():
        notes.append("Jackknife+ is infinite in the cells that have too few points for its level.")
    return notes
