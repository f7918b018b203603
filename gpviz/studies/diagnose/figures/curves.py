"""The calibration curve, and what the likelihood says of the model."""

from dataclasses import replace

import numpy as np
import scipy  # its submodules are slow to import, and load when first used
from scipy.special import ndtr, ndtri

from gpviz.checks.outputs import Reliability
from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout, joined
from gpviz.figures.sketch import Sketch, lines
from gpviz.figures.text import number, slope
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.comparison import Before
from gpviz.studies.diagnose.report import Report

_LAYERS = (
    Layer("rule", styles.CURRENT, "current", is_cursor=True),
    *lines(
        {
            "guide": styles.THEORY,
            "before": styles.GHOST,
            "model": styles.MODEL,
            "ml": styles.ML,
            "cv": styles.CV,
        }
    ),
    Layer("dots", styles.ML, "points"),
    Layer("dots", styles.CV, "best"),
)
_BINS = 10
_LOG_FLOOR = -60  # a likelihood this far below the best is off the plot, but for the next best


def _layout(name: str, x: Axis, y: Axis) -> Layout:
    return Layout(name, _LAYERS, x, y, "@x: @y")


CALIBRATION = _layout(
    "calibration", Axis("nominal level of the band"), Axis("share of rows covered")
)
RELIABILITY = Layout(
    "reliability",
    (*_LAYERS, Layer("dots", styles.DATA, "dots")),
    Axis("predicted probability"),
    Axis("share that were yes"),
    "@x: @y",
)
TRANSFORM = _layout("pit", Axis("probability of a lower value"), Axis("density of the rows"))
SMOOTHNESS = _layout(
    "smoothness", Axis("smoothness ν", log=True), Axis("log marginal likelihood − best")
)
GROWTH = _layout("subsets", Axis("rows in a random subset", log=True), Axis("scale σ", log=True))
SCAN = _layout(
    "scan", Axis("factor on the length scales", log=True), Axis("criterion / its best", log=True)
)


def shares_held(z: Floats, levels: Floats) -> Floats:
    """Return the share of the errors z that lies within the band of each level."""
    return np.searchsorted(np.sort(np.abs(z)), ndtri(0.5 + levels / 2)) / len(z)


def calibration_frame(report: Report, before: Before | None) -> Frame:
    """Show the share of left-out rows that a band holds, against the band's level."""
    sketch = Sketch(CALIBRATION)
    levels = np.linspace(0, 1, 101)
    sketch.add("guide", "a calibrated model", x=[0, 1], y=[0, 1])
    for source, label, one in (("before", "before", before), ("model", "leave-one-out", report)):
        if one:
            rows = f" ({len(one.z):,} rows)" if before and not before.same_rows else ""
            sketch.add(source, label + rows, x=levels, y=shares_held(one.z, levels))
    hint = "Where coverage is below the diagonal, the band is too narrow."
    if report.left_out.predictive.has_atoms:
        hint += " Rows on an edge count in part."
    return sketch.frame("Calibration", hint, [0, 1])


def reliability_frame(report: Report) -> Frame:
    """Show how often the answer was yes, among left-out rows of like predicted probability."""
    sketch, left_out = Sketch(RELIABILITY), report.left_out
    found = Reliability.of(left_out.observed, left_out.predicted)
    sketch.add("guide", "a calibrated model", x=[0, 1], y=[0, 1])
    ranges = scipy.stats.binom.ppf([[0.025], [0.975]], found.count, found.probability) / found.count
    sketch.add("before", "its usual range", **joined(found.probability, *ranges))
    sketch.add(
        "model", f"about {found.count[0]:,} rows per dot", x=found.probability, y=found.share
    )
    sketch.add("dots", x=found.probability, y=found.share)
    hint = (
        "These are leave-one-out probabilities. Their Brier score is "
        f"{number(report.scores['brier'])}."
    )
    return sketch.frame("Reliability", hint, [0, 1])


def transform_frame(report: Report) -> Frame:
    """Show the histogram of the left-out rows' probability integral transform."""
    sketch = Sketch(TRANSFORM)
    densities, edges = np.histogram(ndtr(report.z), _BINS, (0, 1), density=True)
    usual = (
        scipy.stats.binom.ppf([[0.025], [0.975]], len(report.z), 1 / _BINS) * _BINS / len(report.z)
    )
    sketch.add("guide", "a calibrated model", x=[0, 1], y=[1, 1])
    sketch.add(
        "before", "its usual range", **joined(np.array([0.0, 1.0]), *usual.repeat(2, axis=1))
    )
    sketch.add("model", "leave-one-out", x=edges.repeat(2), y=np.pad(densities.repeat(2), 1))
    hint = "It should be flat. A U shape means that the band is too narrow, and a hump too wide."
    if report.left_out.predictive.has_atoms:
        hint += " Ties are broken at random."
    return sketch.frame("Probability integral transform", hint, [0, 1])


def smoothness_frame(report: Report) -> Frame:
    """Show how far the log likelihood of each ν lies below the best."""
    sketch = Sketch(SMOOTHNESS)
    assert report.facts
    assert report.fitted
    nu, likelihood = np.transpose([*report.facts.by_nu.items()])
    likelihood[~np.isfinite(likelihood)] = np.nan
    below = likelihood - np.fmax.reduce(likelihood)
    sketch.add("ml", "refitted for each ν", x=nu, y=below)
    sketch.add("points", x=nu, y=below)
    sketch.add("current", "in use", x=[report.fitted.nu or np.nan])
    frame = sketch.frame(
        "Marginal likelihood over ν",
        "Higher is better. A difference of more than 3 is clear evidence.",
        nu,
    )
    runner_up = np.max(below, where=below < 0, initial=-np.inf)  # far behind, on a large table
    floor = min(_LOG_FLOOR, 2 * runner_up)
    return replace(frame, y_range=(max(min(frame.y_range[0], -4), floor), 0))


def growth_frame(report: Report) -> Frame:
    """Show σ_ML on random subsets of the rows, against their size."""
    sketch = Sketch(GROWTH)
    assert report.facts
    growth = report.facts.growth
    assert growth
    label = "σ_ML" if growth.slope is None else f"σ_ML, slope {slope(growth.slope)}"
    sketch.add("ml", label, x=growth.n, y=growth.sigma_ml)
    hint = "With this much noise, or so few rows, its slope says nothing about ν."
    if growth.suggested_nu is not None:
        hint = (
            "The estimated scale rises with n if ν is too high. Its slope suggests ν ≈ "
            f"{number(growth.suggested_nu, 2)}."
        )
    return sketch.frame("Growth of σ_ML", hint, growth.n)


def scan_frame(report: Report) -> Frame:
    """Show ML's and CV's criteria as all the length scales are stretched together."""
    sketch = Sketch(SCAN)
    assert report.facts
    scan = report.scan
    hint = (
        "If the two minima are far apart, the model may be misspecified. σ_CV / σ_ML = "
        f"{number(report.sigma_cv / report.facts.sigma)}."
    )
    if scan:
        likelihood = np.where(np.isposinf(scan.log_likelihood), np.nan, scan.log_likelihood)
        ml = np.exp((np.fmax.reduce(likelihood) - likelihood) / len(report.z))
        for source, best, values in (
            ("ml", "points", ml),
            ("cv", "best", scan.loo_rmse / np.nanmin(scan.loo_rmse)),
        ):
            if np.isnan(values).all():  # as the likelihood is for a square root of 0
                continue
            at = scan.factors[np.nanargmin(values)]
            edge = ", at the edge" if at in scan.factors[np.isfinite(values)][[0, -1]] else ""
            sketch.add(
                source,
                f"{source.upper()}: best at × {number(at, 2)}{edge}",
                x=scan.factors,
                y=values,
            )
            sketch.add(best, x=[at], y=[1])
    factors = scan.factors if scan and len(scan.factors) else [1 / 8, 8]
    return sketch.frame("Likelihood and cross-validation", hint, factors)
