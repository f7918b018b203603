"""The controls of the page for a visitor's table, for each of the things that it can show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from gpviz.model.variable import Variable
from gpviz.settings.parameters import Text
from gpviz.settings.reading import ReadingSettings
from gpviz.studies.diagnose.answers.ranges import how_to_type, range_of_the_data

RANGE = "range of "  # before an input's name, as the name of its field
_LONGEST_LABEL = 70  # characters

Item = str | Callable[[], Any]  # a setting's name, or a maker of a component
Arrangement = tuple[list[Item], dict[str, list[Item]]]  # the first items, and the folded sections


@dataclass(frozen=True)
class FileItems:
    """The places that take a visitor's files, each with what goes beside it."""

    data: Item
    paste: list[Item]
    test: list[Item]
    predict: list[Item]


def for_a_table(files: FileItems) -> Arrangement:
    """Arrange the controls of a model that is fitted."""
    first: list[Item] = [
        files.data,
        "validation",
        "horizon",
        "likelihood",
        "hyperparameters",
        "nu",
        "noise_sd",
        "length_scale",
    ]
    return first, {
        "Kernel": ["kernel", "kernel_is_estimate"],
        "Paste a table": files.paste,
        "Reading the file": [*ReadingSettings.settings(), "spellings"],
        "Maps": ["coordinates", "distance", "anisotropy", "covariates"],
        "Limits and trials": ["limits", "trials"],
        "Mean, noise and rows": [
            "transform",
            "log_inputs",
            "trend",
            "noise_column",
            "noise_varies_with",
            "exclude",
        ],
        "A better model": ["improve", "adaptive_band", "warp", "mixture"],
        "Band and checks": ["level", "recalibrate", "group", "holdout", "seed"],
        "Large tables": ["solver", "neighbours"],
        "Another tool’s predictions": ["predicted_mean", "predicted_sd"],
        "Test table": files.test,
        "Predictions": files.predict,
    }


def for_a_saved_model(files: FileItems) -> Arrangement:
    """Arrange the few controls that need no fit."""
    return [files.data, "horizon", "level"], {
        "Test table": files.test,
        "Predictions": files.predict,
    }


def range_fields(inputs: Sequence[Variable]) -> dict[str, Text]:
    """Make a field for each input, which says how it varies in a question."""
    fields = {}
    for one in inputs:
        label = f"{one.name}: {range_of_the_data(one)}"
        label = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
        doc = f"{how_to_type(one)} A blank stands for the range of the data."
        fields[RANGE + one.name] = Text(default="", label=label, doc=doc)
    return fields


def for_answers(files: FileItems, fields: Sequence[str]) -> Arrangement:
    """Arrange the controls of a question."""
    return ["above", "below", "about", "goal", "batch"], {
        "How the inputs vary": [*fields],
        "Predictions": ["horizon", *files.predict],
        "Band and checks": ["level", "seed"],
    }
