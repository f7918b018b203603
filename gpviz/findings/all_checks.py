"""The checks on a fit of gpviz's own model, in the order in which they are reported."""

from gpviz.findings.at_bound import bound_findings
from gpviz.findings.few_rows import few_rows
from gpviz.findings.finding import Finding
from gpviz.findings.input_scale import input_scale_findings
from gpviz.findings.rivals import likelihood_findings
from gpviz.findings.seasons import season_findings
from gpviz.findings.skew import skew_findings
from gpviz.findings.smooth import is_smooth_without_noise
from gpviz.findings.uneven_errors import error_findings
from gpviz.model.dataset import Dataset
from gpviz.model.evidence import Evidence
from gpviz.model.selection import Selection
from gpviz.model.spec import Analysis


def findings_of(
    analysis: Analysis, dataset: Dataset, selection: Selection, evidence: Evidence
) -> list[Finding]:
    """List all that is likely wrong with the chosen model. A wrong form comes first."""
    gp = selection.chosen.gp
    in_errors = [
        *skew_findings(dataset, evidence.z, gp),
        *season_findings(analysis.model, dataset, gp),
        *error_findings(analysis, dataset, evidence),
    ]
    if in_errors and is_smooth_without_noise(analysis.model, dataset, selection, evidence):
        in_errors = []
    return [
        *likelihood_findings(analysis, dataset, selection),
        *input_scale_findings(analysis.model, dataset),
        *in_errors,
        *bound_findings(analysis, dataset, gp, evidence),
        *few_rows(dataset),
    ]
