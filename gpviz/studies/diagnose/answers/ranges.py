"""How an input varies, as a visitor types it and as the page says it back."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpviz.errors import SettingError
from gpviz.model.variable import Variable
from gpviz.tables.dates import write_date
from gpviz.tables.table import listed, quoted

_NUMBER = r"([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)"
_TO = r"\s*(?:to|\.{2,3}|…|–)\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:{_TO}|\s*-\s+|-|\s*[,;]\s+){_NUMBER}")
_TOLERANCE = re.compile(rf"{_NUMBER}\s*(?:±|\+/?-)\s*{_NUMBER}\s*(%?)")


def _written(one: Variable, value: float) -> str:
    return write_date(value, one.zone) if one.is_date else f"{value:.6g}"


def _labels_in_use(one: Variable) -> list[str]:
    return [one.levels[int(number) - 1] for number in np.unique(one.values)]


def range_of_the_data(one: Variable) -> str:
    """Write what a blank field stands for, as it could be typed."""
    if one.levels:
        return ", ".join(_labels_in_use(one))
    return f"{_written(one, one.values.min())} to {_written(one, one.values.max())}"


def how_to_type(one: Variable) -> str:
    """Say what an input's field takes."""
    if one.levels:
        return "Type one label, or several with commas between them."
    if one.is_date:
        return "Type one date, or a period such as 2024-01-01 to 2024-06-30."
    return (
        "Type one value such as 1.5, a range such as 1 to 2, or a mean and a standard deviation "
        "such as 1.5 ± 0.1. Numbers take a decimal point and no commas."
    )


def _of_numbers(one: Variable, text: str) -> tuple[Any, str]:
    plain = text.lower().replace("−", "-")
    if re.fullmatch(_NUMBER, plain):
        return float(plain), f"is fixed at {float(plain):.10g}"
    if found := _RANGE.fullmatch(plain):
        low, high = map(float, found.groups())
        return (low, high), f"is uniform from {low:.10g} to {high:.10g}"
    if (found := _TOLERANCE.fullmatch(plain)) and float(found[2]) > 0:
        from scipy.stats import norm

        mean = float(found[1])
        sd = float(found[2]) * (abs(mean) / 100 if found[3] else 1)
        return norm(mean, sd), f"is normal with mean {mean:.10g} and standard deviation {sd:.10g}"
    raise SettingError(f"{quoted(text)} cannot be read for {quoted(one.name)}. {how_to_type(one)}")


def _entry(one: Variable, text: str) -> tuple[Any, str]:
    """Return an input's entry of `bounds`, and a clause that says what it means."""
    if one.levels:
        labels = [text] if text in one.levels else [*filter(None, re.split(r"\s*[,;]\s*", text))]
        return labels, f"is {' or '.join(labels)}"
    if not one.is_date:
        return _of_numbers(one, text)
    if len(ends := re.split(r"\s+to\s+", text, flags=re.IGNORECASE)) == 2:
        return (*ends,), f"is uniform from {ends[0]} to {ends[1]}"
    return text, f"is fixed at {text}"


def bounds_of(inputs: Sequence[Variable], texts: Mapping[str, str]) -> dict[str, Any]:
    """Read the texts of a model's inputs as `bounds`."""
    return {one.name: _entry(one, texts[one.name])[0] for one in inputs if one.name in texts}


def region_words(
    inputs: Sequence[Variable], texts: Mapping[str, str], area: Sequence[int] = ()
) -> str:
    """Say back how the inputs vary. Those at the places in `area` span the sampled area."""
    stated = [one for one in inputs if one.name in texts]
    sentences = [f"{one.name} {_entry(one, texts[one.name])[1]}." for one in stated]
    if coordinates := [inputs[place].name for place in area]:
        sentences.append(f"{listed(coordinates)} vary evenly over the sampled area.")
    if others := [one.name for one in inputs if one.name not in (*texts, *coordinates)]:
        verb = "vary" if len(others) > 1 else "varies"
        sentences.append(f"{listed(others)} {verb} evenly over the range of the data.")
    if len(inputs) > 1 and not area:
        sentences.append("The inputs vary independently.")
    return " ".join(sentences)
