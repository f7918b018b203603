"""A search as plain values and notes."""

from dataclasses import asdict
from typing import Any

from gpviz.search.standing import CURRENT, Candidate, Search
from gpviz.search.whole_table import all_rows_text
from gpviz.settings.table import OF_ONE_MODEL
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.nulls import Why
from gpviz.validation.use import PURPOSES

_OF_A_CANDIDATE = (*OF_ONE_MODEL, "mixture", "adaptive_band", "limits")
_TOO_FEW_SETS = "Some scores have no standard error, which needs three origins, groups or blocks."
FLATTERED = (
    "These rows were used to choose the model, so its scores on them are optimistic. Those of "
    "the nested validation and of a test table are not."
)


def notes_on_search(search: Search, report: Report) -> list[str]:
    """Say what limits a search, and which of the report's scores it has made too good."""
    notes = [FLATTERED] if search.winner else []
    if search.use.kind != report.use.kind:
        notes.append(
            f"The search was for {PURPOSES[search.use.kind]}, since a test table never influences "
            f"it. Set validation={report.use.kind} to search for {PURPOSES[report.use.kind]}."
        )
    if search.sites < len(search.dataset.sites):
        notes.append(
            f"The candidates were fitted and compared on {search.sites:,} of the "
            f"{len(search.dataset.sites):,} distinct rows. The report’s model uses them all."
        )
    if search.on_all_rows:
        notes.append(all_rows_text(search.on_all_rows))
    return [*notes, search.why_no_proof] if search.why_no_proof else notes


def _candidate(one: Candidate, search: Search, settings: DiagnoseSettings) -> dict[str, Any]:
    in_effect = settings.replace(**settings.changes_for(search.spec_of(one.number))).in_effect()
    return {
        "description": one.words,
        "chosen": one.number == search.chosen,
        "current": one.number == CURRENT,
        **asdict(one.score),
        "failure": "",
        "settings": {name: in_effect[name] for name in _OF_A_CANDIDATE if name in in_effect},
    }


def with_search(
    values: dict[str, Any], report: Report, settings: DiagnoseSettings
) -> dict[str, Any]:
    """Add the keys of a search to a report's. The `settings` are those that it started from."""
    search = report.search
    assert search
    fitted = [_candidate(one, search, settings) for one in search.candidates]
    unscored = dict.fromkeys(fitted[0] if fitted else ()) | {"chosen": False, "current": False}
    failed = [
        unscored | {"description": one.words, "failure": one.reason} for one in search.failures
    ]
    proof = search.proof and {
        "rows": search.proof.rows,
        "trials": search.proof.trials,
        "description": search.proof.words,
        **asdict(search.proof.score),
        "current": asdict(search.proof.current_score),
    }
    reasons = [Why("proof.ratio_se", _TOO_FEW_SETS), Why("candidates.0.ratio_se", _TOO_FEW_SETS)]
    return values | {
        "improved": bool(search.winner),
        "description": search.winner.words if search.winner else "The current model",
        "candidates": [*fitted, *failed],
        "proof": proof,
        "notes": [*values["notes"], *notes_on_search(search, report)],
        "why_null": [*values["why_null"], *reasons],
    }
