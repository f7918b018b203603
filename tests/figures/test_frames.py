import numpy as np
import pytest
from bokeh.models import GlyphRenderer

from gpviz.figures.chart import GLYPH_MODELS, Chart, values_of
from gpviz.studies.explore.figures import band, kernel, maps, sweeps
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.explore.study import job


def computed(part, scene):
    return list(job(part, ExploreSettings({"sweep_budget": 0, **scene})).results())[-1]


def frames(scene):
    fit, view = computed("band", scene), computed("kernel", scene)
    if fit.dim == 1:
        yield band.BAND, band.band_frame(fit, fit, as_error=False)
        yield band.BAND, band.band_frame(fit, fit, as_error=True)
        yield band.SCORES, band.scores_frame(fit, fit)
    else:
        yield from (
            (layout, maps.map_frame(name, fit, False)) for name, layout in maps.MAPS.items()
        )
    for part in ("scales", "scores"):
        growth = computed(part, scene)
        yield sweeps.GROWTH, sweeps.growth_frame(growth, fit, growth)
    sweep = computed("length_scales", scene)
    yield sweeps.LENGTH_SCALES, sweeps.length_scale_frame(sweep, fit.length_scale, sweep)
    yield kernel.SHAPE, kernel.shape_frame(view, view)
    yield kernel.MATRIX, kernel.matrix_frame(view)
    yield kernel.SPECTRUM, kernel.spectrum_frame(view, view)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        {"paths": "posterior", "compare_jitter": 1e-10},
        {"n": 1},
        {"design": "custom", "points": [0.4]},
        {"design": "custom", "points": [0.4, 0.4, 0.6]},
        {"kernel": "brownian", "paths": "prior", "noise_sd": 0.1},
        {"kernel": "gaussian", "n": 30, "paths": "posterior"},
        {"target": "formula", "formula": "0", "paths": "prior"},
        {"target": "step", "n": 1, "step_at": 0.9},
        {"dim": 2, "n": 1},
        {"dim": 2, "design": "clustered", "kernel": "wendland"},
    ],
    ids=str,
)
def test_every_plot_of_an_awkward_scene_can_be_drawn(scene):
    for layout, frame in frames(scene):
        chart = Chart(layout)
        for name, values in values_of(layout, frame).items():
            chart.parts[name].update(**values)
        assert frame.title
        assert frame.hint
        for axis, (low, high) in ((layout.x, frame.x_range), (layout.y, frame.y_range)):
            assert (0 if axis.log else -np.inf) < low < high < np.inf
        for layer in layout.layers:
            columns = chart.parts[layer.source].data
            assert len({len(columns[name]) for name in layer.fields.values()}) == 1
            if layout.y.log and "y" in layer.fields:
                assert not (np.asarray(columns[layer.fields["y"]]) <= 0).any()
        glyphs = {type(r.glyph) for r in chart.figure.select({"type": GlyphRenderer})}
        assert glyphs <= set(GLYPH_MODELS.values())


def test_the_marked_stretches_are_where_the_band_misses():
    data = band.band_frame(computed("band", {}), None, as_error=False).data
    curve, misses = data["curve"], data["misses"]
    marked = ((curve["x"][:, None] > misses["x0"]) & (curve["x"][:, None] < misses["x1"])).any(
        axis=1
    )
    outside = (curve["truth"] < curve["lower"]) | (curve["truth"] > curve["upper"])
    has_width = curve["upper"] > curve["lower"]
    np.testing.assert_array_equal(marked[has_width], outside[has_width])
    assert (misses["x1"] - misses["x0"]).sum() == pytest.approx(1 - 0.43, abs=0.005)
