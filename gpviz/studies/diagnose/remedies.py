"""Which remedies may be offered: those that can be computed, and that never lead in a circle.

Most remedies go one way: ν falls, rows and inputs are left out, a transform or a cycle is added,
and the noise starts to vary along one input. Only `noise_sd` can move both to 0 and away from it,
so that pair is checked here.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from gpviz.errors import GpvizError
from gpviz.findings.finding import Finding
from gpviz.findings.rivals import CLEAR_GAIN
from gpviz.gp.noise import NO_NOISE
from gpviz.gp.reach import within_reach
from gpviz.model.dataset import Dataset, dataset_of
from gpviz.model.initial import noise_is_on_floor
from gpviz.model.selection import Selection, opening, select
from gpviz.numerics.ladder import counting_digits
from gpviz.progress import step
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import Table

_MOST_SITES_WITHOUT_NOISE = 1000  # beyond it, a search in triple-double can take hours
_ON_FLOOR = "The noise is at the lower bound of its search"


def _refusal(table: Table, settings: DiagnoseSettings, remedy: Mapping[str, object]) -> str:
    """Return the message with which a remedy would be refused before any fit, if there is one."""
    try:
        changed = settings.replace(**remedy)
        opening(dataset_of(table, changed.analysis), changed.spec)
    except GpvizError as error:
        return str(error)
    return ""


def _reason_to_keep_noise(
    table: Table, settings: DiagnoseSettings, dataset: Dataset, selection: Selection
) -> str:
    """Say why `noise_sd=0` is not to be offered, or return "" if it is.

    It is enough that one of the fitted kernels can be computed without noise and is then clearly
    likelier. That costs a few factorisations, where a search would cost hundreds.
    """
    if dataset.sites.vecchia:
        return "is not tried with this solver, which works in float64 alone"
    if len(dataset.sites) > _MOST_SITES_WITHOUT_NOISE:
        return f"is not tried on more than {_MOST_SITES_WITHOUT_NOISE:,} rows, as it can be slow"
    if _refusal(table, settings, {"noise_sd": 0}):
        return "cannot be fitted to these rows with these settings"
    fits = [selection.chosen]
    if selection.by_nu and settings.nu == "auto":
        fits = sorted(selection.by_nu.values(), key=lambda found: -found.value)
    # The report's own count of right digits must not include these trials.
    with counting_digits(), step("Trying without noise", 0, 1):
        values = []
        for found in fits:
            values.append(within_reach(replace(found.gp, noise=NO_NOISE), dataset.sites).value)
            if values[-1] > selection.chosen.value + CLEAR_GAIN:
                return ""
    if max(values) == -math.inf:
        return "would need more precision than there is"
    return "does not clearly raise the marginal likelihood"


def about_the_floor(
    table: Table, settings: DiagnoseSettings, dataset: Dataset, selection: Selection
) -> tuple[list[Finding], list[str]]:
    """Return the finding that offers `noise_sd=0`, or else a note, if the noise is on its floor."""
    if not noise_is_on_floor(selection.chosen.gp):
        return [], []
    if reason := _reason_to_keep_noise(table, settings, dataset, selection):
        return [], [f"{_ON_FLOOR}. A noise standard deviation of 0 {reason}."]
    message = (
        f"{_ON_FLOOR}, and the marginal likelihood is higher without noise. That bound may widen "
        "the band."
    )
    return [Finding("at_bound", message, {"noise_sd": 0}, "Assume no noise")], []


def _leads_back(table: Table, settings: DiagnoseSettings, remedy: Mapping[str, object]) -> bool:
    """Say whether the report after this remedy would offer the present `noise_sd=0` again."""
    if settings.noise_sd != 0 or "noise_sd" not in remedy:
        return False
    changed = settings.replace(**remedy)
    dataset = dataset_of(table, changed.analysis)
    offers, _ = about_the_floor(table, changed, dataset, select(dataset, changed.spec))
    return bool(offers)


def vetted(table: Table, settings: DiagnoseSettings, finding: Finding) -> Finding:
    """Return the finding as it is, or with the reason in place of a remedy that cannot be had."""
    if not finding.remedy:
        return finding
    if refusal := _refusal(table, settings, finding.remedy):
        reason = f"would be refused: {refusal}"
    elif _leads_back(table, settings, finding.remedy):
        reason = "would only lead back to a noise standard deviation of 0."
    else:
        return finding
    return replace(finding, message=f"{finding.message} “{finding.action}” {reason}", remedy={})
