"""The sentences and the tables of the view Answers. A user's text goes through `prose`."""

from collections.abc import Iterator

import pandas as pd

from gpviz.answers.answer import Estimate
from gpviz.figures.markup import Cell, Figure, Slots, counted, figure, prose, sheet, table
from gpviz.figures.text import number, percent
from gpviz.model.dataset import Dataset
from gpviz.studies.diagnose.answers.asking import Answer
from gpviz.studies.diagnose.answers.figures import ranked
from gpviz.studies.diagnose.report import Report
from gpviz.tables.table import distinct
from gpviz.tables.writer import write_csv

_MOST_SHOWN = 200  # rows
_GOALS = {
    "learn": "reduce the uncertainty about {} most",
    "maximize": "seek the maximum of {}",
    "minimize": "seek the minimum of {}",
}


def _ends(lower: float, upper: float, written: tuple[str, str]) -> Cell:
    return Figure(" to ".join(written), {"from": lower, "to": upper})


def _chance(share: float) -> str:
    """Write a probability as a percentage. A small one, as of a failure, keeps two digits."""
    return f"{100 * share:.2g}%" if 1e-5 <= share < 0.01 else percent(share)


def _shares(lower: float, upper: float) -> Cell:
    return _ends(lower, upper, (_chance(lower), _chance(upper)))


def _written(found: Estimate) -> list[str]:
    """Write a value and the ends of its interval with enough digits to tell them apart."""
    return [number(one, found.digits) for one in (found.value, found.lower, found.upper)]


def _subject(answer: Answer, dataset: Dataset) -> str:
    name = dataset.output.name
    return (
        f"a new observation of {name}"
        if answer.view.about == "observations"
        else (f"the function behind {name}")
    )


def _rows_in_words(report: Report) -> str:
    if report.forecast:
        return "the steps of the forecast"
    return "the rows to predict" if "predict" in report.new_rows else "the table’s own rows"


def summary(answer: Answer, report: Report) -> str:
    """State the answer in a sentence of HTML, or return "" if its main part is not there."""
    dataset, interval = report.dataset, f"{percent(answer.level)} interval"
    output = prose(dataset.output.name)
    if (indices := answer.tables.get("sobol_indices")) is not None:
        name, first = next(ranked(indices).iterrows())
        if (indices["total_upper"] > 0).sum() == 1:
            return f"Only <b>{prose(name)}</b> varies, so it explains all the variance of {output}."
        return (
            f"<b>{prose(name)}</b> has the largest index. With its interactions it explains "
            f"<b>{first['total']:.0%}</b> of the variance of {output}, with a {interval} from "
            f"{first['total_lower']:.0%} to {first['total_upper']:.0%}."
        )
    if found := answer.numbers.get("probability"):
        event = f"{prose(_subject(answer, dataset))} is {answer.view.event_words}"
        return (
            f"The probability that {event} is <b>{_chance(found.value)}</b>, with a {interval} "
            f"from {_chance(found.lower)} to {_chance(found.upper)}."
        )
    for name, what in (
        ("total_over_rows", f"total of {output} over {_rows_in_words(report)}"),
        ("mean_over_region", f"mean of {output} over the region"),
    ):
        if found := answer.numbers.get(name):
            value, lower, upper = _written(found)
            return f"The {what} is <b>{value}</b>, with a {interval} from {lower} to {upper}."
    if (rows := answer.tables.get("suggestions")) is not None:
        goal = _GOALS[answer.view.goal].format(output)
        return f"Measure <b>{counted(len(rows), 'row')}</b> next, to {goal}."
    return ""


def about_the_inputs(answer: Answer, report: Report) -> str:
    """Say over which inputs the answer was taken."""
    if answer.view.question == "suggest" and "predict" in report.new_rows:
        return f"The candidates are {_rows_in_words(report)}."
    return f"The region: {answer.region}"


def sobol_slots(answer: Answer) -> Slots:
    """Tabulate the Sobol indices."""
    rows = [
        [
            str(name),
            *(
                cell
                for kind in ("first", "total")
                for cell in (
                    figure(one[kind], percent(one[kind])),
                    _shares(one[f"{kind}_lower"], one[f"{kind}_upper"]),
                )
            ),
        ]
        for name, one in ranked(answer.tables["sobol_indices"]).iterrows()
    ]
    header = "Input", "First order", "Its interval", "Total", "The total’s interval"
    hint = (
        "The first-order index is the share that an input explains by itself. The total index "
        "adds its interactions, so an input whose total is near 0 can be fixed."
    )
    return sheet("The inputs’ ranking", hint, table(header, rows))


def totals_slots(answer: Answer, report: Report) -> Slots:
    """Tabulate the means and the totals."""
    over_rows = _rows_in_words(report)
    labels = {
        "mean_over_region": "Mean over the region",
        "total_over_region": "Integral over the region",
        "mean_over_rows": f"Mean of {over_rows}",
        "total_over_rows": f"Total of {over_rows}",
    }
    rows: list[list[Cell]] = []
    for name, found in answer.numbers.items():
        value, lower, upper = _written(found)
        ends = _ends(found.lower, found.upper, (lower, upper))
        rows.append([labels[name], figure(found.value, value), ends])
    hint = (
        "The integral is over each range in the input’s own units, or in days. It adds up labels, "
        "and averages over a tolerance."
    )
    if "predict" not in report.new_rows:
        hint += " To add up rows, give a file under Predictions, or steps to forecast."
    header = "", "Estimate", f"{percent(answer.level)} interval"
    return sheet("Mean and total", hint, table(header, rows))


def _columns(rows: pd.DataFrame) -> list[list[object]]:
    """Return each column's values, with dates as text."""
    return [
        (column.astype(str) if column.dtype.kind == "M" else column).tolist()
        for _, column in rows.items()
    ]


def _cell(value: object) -> Cell:
    return figure(value, f"{value:.7g}") if isinstance(value, float) else str(value)


def _cells(rows: pd.DataFrame) -> list[list[Cell]]:
    return [[*map(_cell, row)] for row in zip(*_columns(rows), strict=True)]


def probabilities_slots(answer: Answer, report: Report) -> Slots:
    """List the rows at which the limit is most likely to be passed."""
    every = answer.tables["probabilities"]
    shown = every.iloc[(-every.iloc[:, -3].to_numpy()).argsort(kind="stable")[:_MOST_SHOWN]]
    rows = [
        [str(line), *inputs, figure(value, _chance(value)), _shares(lower, upper)]
        for line, inputs, (value, lower, upper) in zip(
            shown.index, _cells(shown.iloc[:, :-3]), shown.iloc[:, -3:].to_numpy(), strict=True
        )
    ]
    hint = f"These are {_rows_in_words(report)}, with the highest probability first."
    if len(shown) < len(every):
        hint += f" The CSV has all {len(every):,}."
    header = "Row", *every.columns[:-3], "Probability", f"{percent(answer.level)} interval"
    return sheet("Probability at each row", hint, table(header, rows))


def probabilities_as_csv(rows: pd.DataFrame) -> Iterator[bytes]:
    """Yield the probability at every row, so that a worker can run it."""
    header = distinct(["row", *rows.columns])
    yield write_csv(dict(zip(header, [rows.index.tolist(), *_columns(rows)], strict=True)))


def suggestions_slots(answer: Answer, report: Report) -> Slots:
    """List the suggested rows, with what the model expects at each."""
    chosen, expected = answer.tables["suggestions"], answer.tables["at_suggestions"].to_numpy()
    has_lines = "predict" in report.new_rows
    rows = [
        [
            str(line if has_lines else place),
            *inputs,
            figure(value, number(value, 4)),
            _ends(lower, upper, (number(lower, 4), number(upper, 4))),
        ]
        for place, (line, inputs, (value, lower, upper, *_)) in enumerate(
            zip(chosen.index, _cells(chosen), expected, strict=True), 1
        )
    ]
    header = (
        "Row" if has_lines else "Order",
        *chosen.columns,
        "Predicted",
        f"{percent(answer.level)} band",
    )
    return sheet("Suggested rows", "They are in the order of their choice.", table(header, rows))
