"""The plots of a result from Python. They use what it has computed, and compute nothing more."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from gpviz.figures.snapshot import Plot
from gpviz.studies.calibration.figures import fits
from gpviz.studies.cubature import figures as cubature
from gpviz.studies.diagnose.figures import curves as diagnose_curves
from gpviz.studies.diagnose.figures import rows
from gpviz.studies.explore.figures import band, maps, sweeps
from gpviz.studies.high_dimensions.figures import curves, fit
from gpviz.studies.ml_vs_cv.figures import data_set, many
from gpviz.studies.rates.figures import panels as rates
from gpviz.studies.rates.figures import phase
from gpviz.studies.regularization import figures as regularization
from gpviz.studies.reliability import figures as reliability

Parts = Mapping[str, Any]


def _explore(_: Any, parts: Parts) -> Iterator[Plot]:
    found = parts["band"]
    if found.dim == 1:
        yield Plot(band.BAND, band.band_frame(found, None, False))
        yield Plot(band.SCORES, band.scores_frame(found, None))
    else:
        yield from (Plot(layout, maps.map_frame(k, found)) for k, layout in maps.MAPS.items())
    if "scales" in parts:
        yield Plot(sweeps.GROWTH, sweeps.growth_frame(parts["scales"], found, None))
        frame = sweeps.length_scale_frame(parts["length_scales"], found.length_scale, None)
        yield Plot(sweeps.LENGTH_SCALES, frame)


def _rates(_: Any, parts: Parts) -> Iterator[Plot]:
    for part, view, title in (
        ("scales", "scale", "Scale σ"),
        ("errors", "error", "Error and width"),
    ):
        if part in parts:
            yield Plot(rates.panel_layout(0), rates.panel_frame(parts[part], view, title, None))
    if diagram := parts.get("phase_diagram"):
        yield from (Plot(v, phase.phase_frame(diagram, k)) for k, v in phase.PHASES.items())


def _cubature(settings: Any, parts: Parts) -> Iterator[Plot]:
    now, eta = parts["integral"], settings.in_effect().get("eta")
    yield Plot(cubature.POSTERIOR, cubature.posterior_frame(now))
    for name, layout in cubature.SWEEPS.items() if "growth" in parts else ():
        yield Plot(layout, cubature.sweep_frame(name, parts["growth"], eta, {}, now))


def _reliability(settings: Any, parts: Parts) -> Iterator[Plot]:
    for name, layout in reliability.COMPARED.items():
        yield Plot(layout, reliability.compared_frame(name, parts["ratios"], None, settings.level))


def _regularization(settings: Any, parts: Parts) -> Iterator[Plot]:
    found = parts["trade_off"]
    row = int(np.abs(found.exponents - settings.regularization.regularization_exponent).argmin())
    for name, layout in regularization.CURVES["exponent"].items():
        yield Plot(layout, regularization.curve_frame(name, found, row, "exponent"))


def _ml_vs_cv(_: Any, parts: Parts) -> Iterator[Plot]:
    yield Plot(data_set.BOTH_FITS, data_set.fit_frame(parts["data_set"], None))
    for name, layout in many.HISTOGRAMS.items():
        yield Plot(layout, many.histogram_frame(name, parts["table"]))


def _calibration(settings: Any, parts: Parts) -> Iterator[Plot]:
    for method in settings.the_example.methods:
        frame = fits.fit_frame(method, False, parts[method].picture, parts[method].theta)
        yield Plot(fits.fit_layout(method, False), frame)


def _high_dimensions(settings: Any, parts: Parts) -> Iterator[Plot]:
    for place, layout in enumerate(fit.SLICES):
        yield Plot(layout, fit.slice_frame(place, parts["fit"]))
    yield Plot(fit.SCORES, fit.scores_frame(parts["fit"]))
    yield Plot(fit.TESTS, fit.tests_frame(parts["fit"]))
    for name, layout in curves.COMPARED.items() if settings.sweeps else ():
        yield Plot(layout, curves.compared_frame(name, parts["table"]))


def _diagnose(_: Any, parts: Parts) -> Iterator[Plot]:
    report = parts["report"][0]
    place = int(np.argmin(report.forecaster.model.length_scales))
    along = rows.rows_layout("fit", report.sample.inputs[place].is_date)
    yield Plot(along, rows.fit_frame(report, (), place))
    yield Plot(along, rows.residual_frame(report, (), place))
    yield Plot(rows.rows_layout("qq"), rows.qq_frame(report, ()))
    yield Plot(diagnose_curves.CALIBRATION, diagnose_curves.calibration_frame(report, None))


PLOTS: dict[str, Callable[[Any, Parts], Iterator[Plot]]] = {
    "explore": _explore,
    "rates": _rates,
    "cubature": _cubature,
    "reliability": _reliability,
    "regularization": _regularization,
    "ml_vs_cv": _ml_vs_cv,
    "calibration": _calibration,
    "high_dimensions": _high_dimensions,
    "diagnose": _diagnose,
}
