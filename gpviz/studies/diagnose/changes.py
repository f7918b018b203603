"""Which of a page's settings outlast its table, and which have to change together."""

from typing import Any

from gpviz.kernels.language import known_kernels
from gpviz.studies.diagnose.settings import DiagnoseSettings

_SAYS_NOTHING_OF_THE_DATA = (
    "nu",
    "trend",
    "transform",
    "validation",
    "horizon",
    "holdout",
    "recalibrate",
    "adaptive_band",
    "hyperparameters",
    "likelihood",
    "improve",
    "distance",
    "anisotropy",
    "solver",
    "neighbours",
    "level",
    "seed",
)


def has_a_bare_kernel(settings: DiagnoseSettings) -> bool:
    """Say whether the kernel is a mere name. An expression may name columns and values."""
    return settings.kernel in known_kernels()


def of_any_table(settings: DiagnoseSettings) -> tuple[str, ...]:
    """Name the settings that say nothing of the table, so that a link may hold them."""
    return (*_SAYS_NOTHING_OF_THE_DATA, *["kernel"] * has_a_bare_kernel(settings))


def _ends_a_forecast(changes: dict[str, Any]) -> bool:
    """Say whether these changes ask for another use, or for other rows to predict."""
    is_another_use = changes.get("validation") not in (None, "auto", "forward")
    return bool(is_another_use or changes.get("group") or "predict_sheet" in changes)


def with_what_follows(settings: DiagnoseSettings, changes: dict[str, Any]) -> dict[str, Any]:
    """Add what else has to change for these changes to make sense."""
    if DiagnoseSettings.settings()["horizon"].read(changes.get("horizon") or 0):
        changes = {"validation": "forward", "group": None, "predict_sheet": None, **changes}
    elif settings.horizon and _ends_a_forecast(changes):
        changes = {"horizon": None, **changes}
    if "likelihood" in changes:  # what cannot go with it gives way
        wanted = DiagnoseSettings({"likelihood": changes["likelihood"]})
        changes = {**dict.fromkeys(wanted.ruled_out), "mixture": None, **changes}
    # This is another table.
    if changes.get("sheet", settings.reading.sheet) != settings.reading.sheet:
        kept = of_any_table(settings)
        return {**{name: None for name in settings.given if name not in kept}, **changes}
    return changes
