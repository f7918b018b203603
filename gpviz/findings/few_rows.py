"""Too few rows for any check to tell much."""

from collections.abc import Iterator

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Check, Kind
from gpviz.model.dataset import Dataset

_FEW_ROWS = 20
_FEW_ROWS_AN_INPUT = 5


def few_rows(dataset: Dataset) -> Iterator[Finding]:
    """Find that there are too few rows to tell much."""
    if len(dataset.sites) < max(_FEW_ROWS, _FEW_ROWS_AN_INPUT * len(dataset.inputs)):
        yield Finding(
            "few_rows",
            f"{len(dataset.lines)} rows at {len(dataset.sites)} distinct points are so few that a "
            "problem could go unnoticed.",
        )


CHECKS.append(Check(lambda case: few_rows(case.dataset), 90))
LATENT_CHECKS.append(Check(lambda case: few_rows(case.dataset), 90))
KINDS["few_rows"] = Kind({"": "Gather more rows."})
