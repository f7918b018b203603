"""The short text that a result of `diagnose` prints."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from gpviz.findings.registry import OURS
from gpviz.findings.verdict import MEANINGS
from gpviz.messages import bullet_list, joined, paragraph
from gpviz.tables.table import listed
from gpviz.validation.use import PURPOSES

_SCORES = {
    "coverage": ("Coverage", ".1%"),
    "rmse": ("RMSE", ".3g"),
    "q2": ("Q²", ".3f"),
    "interval_score": ("Interval score", ".3g"),
}
_FURTHER_PARTS = {  # of a model, by the setting that adds each
    "warp": "Its inputs are warped.",
    "noise_column": (
        "Each row has a known noise standard deviation, and that figure is their root mean square."
    ),
    "noise_varies_with": "The noise is heteroscedastic, and that figure is its root mean square.",
    "adaptive_band": "The band is then widened or narrowed to follow the model’s errors.",
    "limits": "The band stops at the output’s limits.",
    "recalibrate": "The band is then rescaled to hold its share of these rows.",
}
_NOISES = {
    "student_t": "Student t noise with a standard deviation of {:.3g}",
    "poisson": "Poisson counts, whose mean is exp f",
    "negative_binomial": "negative binomial counts, whose mean is exp f",
    "binomial": "a binomial likelihood, whose log odds are f",
}
_MOST_STEPS = 24  # rows of a forecast
_LONGEST_KERNEL = 240  # characters
_LONG_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d{4,}(e[-+]?\d+)?")


def _checks(values: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return the scores of leave-one-out, of any other validation, and of any test table."""
    first = "Leave-one-out" if values["noise_sd"] is not None else "As predicted"
    checks: dict[str, Mapping[str, Any]] = {first: {key: values[f"loo_{key}"] for key in _SCORES}}
    if (kind := values["validation"]["kind"]) != "rows":
        checks[PURPOSES[kind].capitalize()] = values["validation"]
    if values.get("test"):
        checks["Test table"] = values["test"]
    return checks


def _verdict(values: Mapping[str, Any]) -> str:
    verdict, level = values["verdict"], values["settings"]["level"]
    meaning = MEANINGS[verdict]
    coverages = [one["coverage"] for one in _checks(values).values()]
    if verdict == "overconfident" and min(coverages) > level - 0.05:
        meaning = "covers enough of these rows, but the findings show that it cannot be trusted"
    band = f"The {100 * level:g}% band for a new observation {meaning}"
    return paragraph(
        f"Verdict: {verdict}, for {values['verdict_for']}. {band}. {values['verdict_why']}"
    )


def _scores(values: Mapping[str, Any]) -> str:
    checks = _checks(values)
    rows = [["", *(heading for heading, _ in _SCORES.values())]]
    for check, scores in checks.items():
        cells = [
            "none" if scores[name] is None else format(scores[name], form)
            for name, (_, form) in _SCORES.items()
        ]
        rows.append([check, *cells])
    return aligned(rows)


def aligned(rows: list[list[str]]) -> str:
    """Set a table as plain text, with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    )


def _forecast(values: Mapping[str, Any]) -> str:
    """Tabulate the first rows of a forecast, if there is one."""
    if not values["settings"].get("horizon"):
        return ""
    columns = values["predictions"]
    digits = dict.fromkeys([*columns][: len(values["inputs"])], 12)
    digits |= dict.fromkeys(("mean", "lower", "upper"), 5)
    cells = [
        [name]
        + [
            f"{one:.{count}g}" if isinstance(one, float) else str(one)
            for one in columns[name][:_MOST_STEPS]
        ]
        for name, count in digits.items()
    ]
    text = "Forecast:\n" + aligned([*map(list, zip(*cells, strict=True))])
    if (more := len(columns["mean"]) - _MOST_STEPS) > 0:
        text += f"\nThe result’s `predictions` has {more:,} more."
    return text


def _probabilities(values: Mapping[str, Any]) -> str:
    if (brier := values.get("loo_brier")) is None:
        return ""
    return paragraph(
        "Under leave-one-out cross-validation, the probabilities have a Brier score of "
        f"{brier:.3g}. For yes or no, that says more than the band, which mostly runs from 0 to 1."
    )


def _finding(finding: Mapping[str, Any]) -> str:
    changes = ", ".join(f"{name}={value!r}" for name, value in finding["remedy"].items())
    way_out = f"Try {changes}." if 0 < len(changes) <= _LONGEST_KERNEL else finding["advice"]
    return f"{finding['kind']}: {finding['message']} {way_out or ''}"


def _model(values: Mapping[str, Any]) -> str:
    if values["model"] != OURS:
        kernel = f", with the kernel {values['kernel']}" if values["kernel"] else ""
        return paragraph(f"Model: {values['model']}{kernel}"[:_LONGEST_KERNEL])
    kernel = _LONG_DECIMAL.sub(lambda found: f"{float(found[0]):.3g}", str(values["kernel"]))
    facts = [
        f"the kernel {textwrap.shorten(kernel, _LONGEST_KERNEL, placeholder=' …')}",
        f"a {values['trend']} mean",
        _NOISES.get(values["likelihood"], "a noise standard deviation of {:.3g}").format(
            values["noise_sd"]
        ),
    ]
    text = f"a Gaussian process with {listed(facts)}"
    if values["transform"] != "none":
        text += f", all for {values['transform']}({values['output']})"
    if values["settings"].get("mixture"):
        text = f"a mixture, led by {text}"
    lines = [f"Model: {text}."]
    settings = values["settings"]
    if values["likelihood"] != "normal" or values["rows_censored"]:
        lines.append(values["likelihood_why"])
    if values["hyperparameters"] == "integrated":
        lines.append("The band allows for the uncertainty of the hyperparameters.")
    if covariates := settings.get("covariates"):
        lines.append(f"The mean also depends on {listed(covariates)}.")
    if logged := settings["log_inputs"]:
        lines.append(f"It sees the logarithm of {listed(logged)}, with length scales in decades.")
    lines += [sentence for name, sentence in _FURTHER_PARTS.items() if settings.get(name)]
    if "improved" in values:
        chosen = f"chose it. {values['description']}" if values["improved"] else "found none"
        lines.append(f"The search for a better model {chosen}.")
    if proof := values.get("proof"):
        lines.append(
            f"In the nested validation, on {proof['rows']} rows that the search had not seen, its "
            f"choice had {proof['ratio']:.2f} times the interval score of the first model."
        )
    return paragraph(" ".join(lines))


def summary_of(values: Mapping[str, Any]) -> str:
    """Give the verdict and its reason, the scores, the findings, the model and the notes."""
    rows = f"{values['rows_used']:,} rows"
    if values["rows_dropped"]:
        rows += f", with {values['rows_dropped']:,} more left out"
    findings = bullet_list("Findings", [*map(_finding, values["findings"])], "findings")
    return joined(
        paragraph(f"{values['output']} against {listed(values['inputs'])}, on {rows}."),
        _verdict(values),
        _probabilities(values),
        _scores(values),
        _forecast(values),
        findings or "No check found a problem.",
        _model(values),
        bullet_list("Notes", values["notes"], "notes"),
    )
