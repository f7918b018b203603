"""Several outputs on the page. One is on view, and `more_outputs` keeps the others' settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpviz.figures.markup import Cell, Markup, Slots, button, figure, prose, sheet, table
from gpviz.studies.diagnose.outputs.result import INDEPENDENTLY
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.settings import OF_ONE_OUTPUT, DiagnoseSettings


@dataclass(frozen=True)
class Output:
    """One output, with its report once the verdict is final."""

    name: str
    report: Report | None
    is_on_view: bool
    has_failed: bool

    @property
    def verdict(self) -> str:
        """The verdict, or what stands in its place."""
        if self.report:
            return self.report.verdict
        return "not fitted" if self.has_failed else "…"


def viewing(each: Mapping[str, DiagnoseSettings], name: str) -> dict[str, Any]:
    """Return the changes that put one output on view, and keep the models of the others."""
    own = {
        output: {key: value for key, value in one.given.items() if key in OF_ONE_OUTPUT}
        for output, one in each.items()
    }
    shown = dict.fromkeys(OF_ONE_OUTPUT) | own.pop(name)
    return {**shown, "x": each[name].x, "y": name, "more_outputs": own}


def output_switch(outputs: Sequence[Output]) -> str:
    """Make a button for each output, with its verdict."""
    buttons = (
        button(f"{one.name}: {one.verdict}", f"view_output:{place}", one.is_on_view)
        for place, one in enumerate(outputs)
    )
    words = "<span>These outputs are modelled independently:</span>"
    return words + "".join(buttons) if outputs else ""


def _row(place: int, one: Output) -> list[Cell | Markup]:
    name = Markup(button(one.name, f"view_output:{place}", one.is_on_view))
    if not (report := one.report):
        return [name, one.verdict, *[""] * 5]
    expected, kinds = report.expected.mean, dict.fromkeys(f.kind for f in report.findings)
    return [
        name,
        Markup(f"<b>{prose(one.verdict)}</b>"),
        report.holds_for,
        figure(expected, f"{expected:.0%}"),
        figure(report.scores["q2"]),
        figure(len(report.z), f"{len(report.z):,}"),
        ", ".join(kind.replace("_", " ") for kind in kinds) or "none",
    ]


def overview_slots(outputs: Sequence[Output]) -> Slots:
    """Tabulate the verdicts."""
    header = "Output", "Verdict", "For", "Expected coverage", "Q²", "Rows", "Findings"
    rows = [_row(place, one) for place, one in enumerate(outputs)]
    slots = sheet("The outputs", INDEPENDENTLY, table(header, rows, look="overview"))
    named = [[one.name, one.verdict, *row[2:]] for one, row in zip(outputs, rows, strict=True)]
    return {**slots, "csv": table(header, named)}
