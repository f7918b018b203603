import subprocess
import sys

import holoviews as hv
import nbclient
import nbformat
import numpy as np
import param
import pytest
from bokeh import models
from bokeh.util.serialization import convert_datetime_array
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from matplotlib.dates import date2num

from gpviz.figures import styles
from gpviz.figures.export.images import image_of
from gpviz.figures.frame import Axis, Frame, Layer, Layout, as_dates
from gpviz.figures.holoviews import holoviews_of
from gpviz.figures.holoviews.elements import labelled_elements
from gpviz.figures.snapshot import Plot, pixel_centres
from gpviz.shell.pages import PAGES
from tests.export.test_export import small_page

BACKENDS = ("bokeh", "matplotlib")
LINE = Layer("line", styles.MEAN, "curve")

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.few_draws]


@pytest.fixture(autouse=True)
def holoviews_has_no_complaints(caplog):
    """It only logs a hook that fails."""
    logger = param.parameterized.get_logger()
    logger.addHandler(caplog.handler)
    yield
    logger.removeHandler(caplog.handler)
    records = caplog.get_records("call")
    assert [record.getMessage() for record in records if record.name.startswith("param")] == []


def line_plot(name="line", x=(1, 2), y=(3, 4), across=None, up=None, title="A line"):
    layout = Layout(name, (LINE,), across or Axis("x"), up or Axis("y"), "@x: @y")
    data = {"curve": {"x": x, "y": y}}
    return Plot(layout, Frame(title, "", data, x, y, [(LINE, "mean")]))


def layers_with_data(plot):
    for layer in plot.layout.layers:
        source = plot.frame.data.get(layer.source, {})
        if any(np.size(column) for column in source.values()):
            yield layer, {field: np.asarray(source[name]) for field, name in layer.fields.items()}


def equal(drawn, given):
    drawn = np.ma.filled(np.ma.asarray(drawn, dtype=float), np.nan)
    return drawn.shape == np.shape(given) and np.allclose(drawn, given, 1e-9, 0, equal_nan=True)


def plots_in(rendered, backend):
    if backend == "matplotlib":
        return rendered.axes
    return [figure for figure, *_ in rendered.children]


def ranges_of(drawn):
    if isinstance(drawn, models.Plot):
        return [(r.start, r.end) for r in (drawn.x_range, drawn.y_range)]
    return [drawn.get_xlim(), drawn.get_ylim()]


def ranges_alone(plot, backend):
    rendered = hv.render(plot, backend=backend)
    return ranges_of(rendered if backend == "bokeh" else rendered.axes[0])


def check_bokeh_layer(plot, layer, given, renderer):
    glyph, style, colour = renderer.glyph, layer.style, layer.style.colour(False)

    def drawn(field):
        values = np.asarray(renderer.data_source.data[getattr(glyph, field)])
        return convert_datetime_array(values)  # as it is sent to the browser

    if layer.glyph in ("line", "rule"):
        assert (glyph.line_color, glyph.line_alpha) == (colour, style.alpha)
        assert (glyph.line_width, tuple(glyph.line_dash)) == (style.width, style.dash)
    elif style.hatched:
        assert (glyph.hatch_pattern, glyph.hatch_color, glyph.fill_color) == ("/", colour, None)
    elif layer.glyph in ("dots", "area", "strips"):
        assert (glyph.fill_color, glyph.fill_alpha) == (colour, style.alpha)
    if layer.glyph == "dots":
        assert glyph.marker == style.marker
    if layer.glyph == "area":
        assert equal(drawn("y"), np.append(given["y2"], given["y1"][::-1]))
    elif layer.glyph == "labels":
        assert list(drawn("text")) == list(given["text"])
    elif layer.glyph == "image" and isinstance(glyph, models.Image):
        assert equal(drawn("image")[0], given["image"])
    elif layer.glyph == "image":
        x, y = np.meshgrid(*pixel_centres(plot.layout, given), indexing="ij")
        assert equal(renderer.data_source.data["image"], given["image"].T.ravel())
        assert all((drawn("left") < x.ravel()) & (x.ravel() < drawn("right")))
        assert all((drawn("bottom") < y.ravel()) & (y.ravel() < drawn("top")))
    else:
        assert all(equal(drawn(field), given[field]) for field in given.keys() - {"fill_color"})


@pytest.mark.slow
@pytest.mark.parametrize("key", PAGES)
def test_bokeh_draws_every_plot_as_its_frame_says(key):
    for plot in small_page(key)[1].values():
        layout, frame = plot.layout, plot.frame
        figure = hv.render(holoviews_of(plot), backend="bokeh")
        assert figure.title.text == frame.title
        assert (figure.xaxis.axis_label, figure.yaxis.axis_label) == (plot.x_label, plot.y_label)
        for drawn, axis in ((figure.xaxis[0], layout.x), (figure.yaxis[0], layout.y)):
            assert isinstance(drawn, models.LogAxis) == axis.log
            assert isinstance(drawn, models.DatetimeAxis) == axis.dates
        entries = [item.label.value.strip() for legend in figure.legend for item in legend.items]
        assert entries == [text for _, text in frame.legend]
        assert all(legend in figure.below for legend in figure.legend)
        bars = [(bar.color_mapper.low, bar.color_mapper.high) for bar in figure.right]
        assert bars == ([(frame.scale.low, frame.scale.high)] if frame.scale else [])
        hovered = [r for tool in figure.select(models.HoverTool) for r in tool.renderers]
        layers = [layer for layer, _ in labelled_elements(plot)]
        renderers = dict(zip(layers, figure.renderers[1:], strict=True))
        for layer, given in layers_with_data(plot):
            check_bokeh_layer(plot, layer, given, renderers[layer])
            assert (renderers[layer] in hovered) == bool(layout.hover_mode(layer))


def is_drawn_by_matplotlib(axes, plot, layer, given):
    colour = layer.style.colour(False)
    if plot.layout.x.dates:
        given = {**given, "x": date2num(as_dates(given["x"]))}
    lines = [
        line
        for line in axes.lines
        if (line.get_color(), line.is_dashed()) == (colour, bool(layer.style.dash))
    ]
    filled = [
        shapes
        for shapes in axes.collections
        if shapes.get_visible() and [*map(to_hex, shapes.get_facecolor())] == [colour]
    ]
    match layer.glyph:
        case "line":
            return any(equal(line.get_xydata().T, [given["x"], given["y"]]) for line in lines)
        case "rule":
            return set(given["x"]) <= {line.get_xdata()[0] for line in lines}
        case "dots":
            dots = [one.get_offsets() for one in filled if isinstance(one, PathCollection)]
            points = np.transpose([given["x"], given["y"]])
            points[np.isnan(points).any(axis=1)] = np.nan
            return any(equal(offsets, points) for offsets in dots)
        case "area":
            heights = {*given["y1"], *given["y2"]}
            return any(heights == set(one.get_paths()[0].vertices[:, 1]) for one in filled)
        case "strips":
            hatch = "///" if layer.style.hatched else None
            strips = [one for one in axes.patches if to_hex(one.get_edgecolor()) == colour]
            ends = [(one.get_x(), one.get_x() + one.get_width()) for one in strips]
            hatched = all(one.get_hatch() == hatch for one in strips)
            return hatched and equal(np.transpose(ends), [given["x0"], given["x1"]])
        case "image" if axes.images:
            assert axes.images[0].origin == "upper"
            return equal(axes.images[0].get_array()[::-1], given["image"])
        case "image":
            return equal(axes.collections[1].get_array(), given["image"])
        case "cells":
            return equal(axes.collections[1].get_array(), given["fill_color"])
        case "labels":
            return [text.get_text() for text in axes.texts] == list(given["text"])


@pytest.mark.slow
@pytest.mark.parametrize("key", PAGES)
def test_matplotlib_draws_every_plot_as_its_frame_says(key):
    for plot in small_page(key)[1].values():
        layout, frame = plot.layout, plot.frame
        (axes,) = hv.render(holoviews_of(plot), backend="matplotlib").axes
        assert axes.get_title()
        assert (axes.get_xlabel(), axes.get_ylabel()) == (plot.x_label, plot.y_label)
        assert len(axes.child_axes) == bool(frame.scale)
        assert len(axes.get_legend().texts if frame.legend else []) == len(frame.legend)
        for drawn, axis, ends in (
            (axes.xaxis, layout.x, frame.x_range),
            (axes.yaxis, layout.y, frame.y_range),
        ):
            assert (drawn.get_scale() == "log") == axis.log
            scaled = drawn.get_transform().transform
            view = scaled(drawn.get_view_interval())
            ends = scaled(date2num(as_dates(ends)) if axis.dates else np.array(ends, float))
            assert view == pytest.approx(ends, rel=0, abs=0.051 * np.ptp(ends))
        for layer, given in layers_with_data(plot):
            assert is_drawn_by_matplotlib(axes, plot, layer, given), (layout.name, layer)


@pytest.mark.slow
@pytest.mark.parametrize("backend", BACKENDS)
def test_side_by_side_only_the_same_axes_share_a_range(backend):
    first, second = line_plot(), line_plot(x=(5, 6), y=(7, 8))
    others = [line_plot("other", (50, 60), (70, 80)), line_plot(y=(1e3, 1e4), up=Axis("z"))]
    own = hv.Curve([(100, 200), (300, 400)])
    layout = hv.Layout([*map(holoviews_of, [first, second, *others]), own]).cols(5)
    drawn = [*map(ranges_of, plots_in(hv.render(layout, backend=backend), backend))]
    assert drawn[0] == drawn[1]
    assert drawn[0] == [pytest.approx((0.99, 6.01)), pytest.approx((2.95, 8.05))]
    assert drawn[2] == ranges_alone(holoviews_of(others[0]), backend)
    assert drawn[3] == [drawn[0][0], ranges_alone(holoviews_of(others[1]), backend)[1]]
    assert drawn[4][0] == (100, 300)


@pytest.mark.slow
def test_in_a_grid_no_plot_takes_anothers_label_or_covers_its_legend():
    plots = [*small_page("explore")[1].values()]
    figure = hv.render(hv.Layout([*map(holoviews_of, plots)]).cols(2), backend="matplotlib")
    figure.draw_without_rendering()
    assert [axes.get_ylabel() for axes in figure.axes] == [plot.y_label for plot in plots]
    for above, below in zip(figure.axes[:2], figure.axes[2:], strict=True):
        assert above.get_legend().get_window_extent().y0 > below.title.get_window_extent().y1


@pytest.mark.parametrize("backend", BACKENDS)
def test_laid_over_each_other_plots_keep_their_looks_and_all_their_data_in_view(backend):
    up = Axis("height (m)", log=True)
    both = holoviews_of(line_plot(up=up)) * holoviews_of(line_plot(x=(5, 6), y=(7, 8), up=up))
    drawn = hv.render(both * hv.Scatter([(20, 30)]), backend=backend)
    if backend == "bokeh":
        assert (drawn.title.text, drawn.yaxis.axis_label) == ("A line", "height (m)")
        assert isinstance(drawn.y_scale, models.LogScale)
        assert drawn.legend[0] in drawn.below
    else:
        (drawn,) = drawn.axes
        assert (drawn.get_title(), drawn.get_ylabel()) == ("A line", "height (m)")
        assert drawn.get_yscale() == "log"
        assert drawn.get_legend().get_window_extent().y1 < drawn.bbox.y0
    (left, right), (bottom, top) = ranges_of(drawn)
    assert (left < 1, bottom < 3) == (True, True)
    assert (right, top) == pytest.approx((20, 30))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_users_options_win(backend):
    plot = holoviews_of(line_plot()).opts(title="Mine", xlim=(0, 9), xticks=[1, 7], backend=backend)
    drawn = hv.render(plot.opts({"Curve": {"color": "red"}}, backend=backend), backend=backend)
    if backend == "bokeh":
        found = drawn.title.text, drawn.xaxis.ticker.ticks, drawn.renderers[-1].glyph.line_color
    else:
        (drawn,) = drawn.axes
        found = drawn.get_title(), list(drawn.get_xticks()), drawn.lines[0].get_color()
    assert found == ("Mine", [1, 7], "red")
    assert ranges_of(drawn)[0] == (0, 9)


@pytest.mark.slow
@pytest.mark.parametrize("backend", BACKENDS)
def test_an_empty_plot_a_single_layer_and_a_holomap_can_be_shown(backend):
    plot = line_plot()
    empty = Plot(plot.layout, Frame("Nothing yet", "", notes=["It is too costly."]))
    view = [pytest.approx((-0.01, 1.01)), pytest.approx((-0.05, 1.05))]
    assert ranges_alone(holoviews_of(empty), backend) == view
    whole = holoviews_of(plot)
    assert ranges_alone(whole.Curve.Mean, backend) == ranges_alone(whole, backend)
    steps = hv.HoloMap({1: whole, 2: holoviews_of(line_plot(y=(5, 6)))})
    rendering = hv.renderer(backend).get_plot(steps)
    rendering.update((2,))
    curve = rendering.subplots["Curve", "Mean"].handles
    heights = curve["source"].data["y"] if backend == "bokeh" else curve["artist"].get_ydata()
    assert list(heights) == [5, 6]


@pytest.mark.parametrize("first", ["1600", "2020"])
def test_an_axis_of_dates_spans_its_dates(first):
    dates = np.array([first, "2024"], "datetime64[ms]")
    plot = holoviews_of(line_plot(x=tuple(dates.astype(float)), across=Axis("day", dates=True)))
    start, end = ranges_alone(plot, "bokeh")[0]
    assert np.datetime64(start, "ms") < dates[0] < dates[1] < np.datetime64(end, "ms")
    days = date2num(dates)
    assert ranges_alone(plot, "matplotlib")[0] == pytest.approx(days, abs=0.011 * np.ptp(days))


def test_ticks_can_have_names():
    plot = holoviews_of(line_plot(up=Axis(ticks=(3, 4), names=("GaSP", "S-GaSP"))))
    assert hv.render(plot, backend="bokeh").yaxis.major_label_overrides == {3: "GaSP", 4: "S-GaSP"}
    labels = hv.render(plot, backend="matplotlib").axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["GaSP", "S-GaSP"]


@pytest.mark.slow
def test_a_tooltip_quotes_columns_that_are_there():
    figure = hv.render(holoviews_of(small_page("explore")[1]["band"]), backend="bokeh")
    (tool,) = figure.select(models.HoverTool)
    assert tool.mode == "vline"
    assert tool.tooltips == [("", "truth @{hover_truth}, band @{hover_lower} to @{hover_upper}")]
    given = small_page("explore")[1]["band"].frame.data["curve"]
    assert equal(tool.renderers[0].data_source.data["hover_upper"], given["upper"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["$$\\a_{$$", "{label} {0} %s", "</script><b>", "y", "mean"])
def test_a_users_column_name_stays_text(name, tmp_path):
    plot = holoviews_of(line_plot(across=Axis(name), title=name))
    figure = hv.render(plot, backend="bokeh")
    for text in (figure.title.text, figure.xaxis.axis_label):
        assert text.replace("\u200b", "") == name
        assert "$$" not in text
    assert equal(figure.renderers[-1].data_source.data["y"], [3, 4])
    hv.save(plot + plot, tmp_path / "a.html", backend="bokeh")
    assert "</script><b>" not in (tmp_path / "a.html").read_text()
    figure = hv.render(plot, backend="matplotlib")
    figure.draw_without_rendering()
    assert figure.axes[0].get_title() == figure.axes[0].get_xlabel() == name.replace("$", r"\$")


@pytest.mark.slow
def test_an_image_is_the_same_whichever_backend_is_current(monkeypatch):
    plots = [small_page("explore")[1]["band"], small_page("rates")[1]["scale_phases"]]
    files = [image_of(plots, "svg")]
    for backend in BACKENDS:
        monkeypatch.setattr(hv.Store, "current_backend", backend)
        files.append(image_of(plots, "svg"))
    assert len(set(files)) == 1


A_PLOT = """
from gpviz.figures import styles
from gpviz.figures.frame import Axis, Frame, Layer, Layout
from gpviz.figures.snapshot import Plot
layout = Layout("line", (Layer("line", styles.MODEL, "curve"),), Axis("x"), Axis("y"))
plot = Plot(layout, Frame("A line", "", {"curve": {"x": [0, 1], "y": [0, 1]}}))
"""
A_SESSION = """
import holoviews as hv, matplotlib
matplotlib.use("pdf")
matplotlib.interactive(True)
{before}
settings = dict(matplotlib.rcParams)
from gpviz.figures.export.images import image_of
from gpviz.figures.holoviews import holoviews_of
shown = holoviews_of(plot)
image_of([plot], "png", dpi=20)
assert dict(matplotlib.rcParams) == settings
{after}
assert hv.Store.current_backend == {current!r}
shown = shown.opts(hv.opts.Curve(alpha=0.5))
assert hv.render(shown, backend="bokeh").renderers[-1].glyph.line_color == "#0072b2"
assert hv.render(shown, backend="matplotlib").axes[0].lines[0].get_color() == "#0072b2"
hv.save(shown + shown, "a.html", backend="bokeh")
hv.save(shown, "b.html", backend="bokeh")
hv.save(shown * shown, "a.svg", backend="matplotlib")
"""


def run_alone(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "current"),
    [
        ("", "", "bokeh"),
        ("hv.extension('bokeh')", "", "bokeh"),
        ("hv.extension('matplotlib')", "", "matplotlib"),
        ("", "hv.extension('matplotlib')", "matplotlib"),
    ],
)
def test_a_plot_renders_with_or_without_an_extension(before, after, current, tmp_path):
    run_alone(A_PLOT + A_SESSION.format(before=before, after=after, current=current), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"a.html", "b.html", "a.svg"}


@pytest.mark.slow
def test_a_notebook_shows_a_plot_without_an_extension():
    cells = [
        A_PLOT + "from gpviz.figures.holoviews import holoviews_of\nshown = holoviews_of(plot)",
        "shown + shown",
        "import holoviews as hv; hv.extension('matplotlib'); shown",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    taken, live, static = (cell.outputs for cell in nbclient.execute(notebook, timeout=300).cells)
    assert taken == []
    assert any("application/vnd.holoviews_load.v0+json" in out.get("data", {}) for out in live)
    assert "A line" in live[-1].data["text/html"]
    assert "data:image/png" in static[-1].data["text/html"]


@pytest.mark.slow
def test_frames_need_no_bokeh_models_and_pages_no_holoviews_plotting(tmp_path):
    check = """
import sys
assert "bokeh.models" not in sys.modules
import gpviz.shell.dashboard, gpviz.shell.exports, gpviz.shell.pages
next(gpviz.shell.exports.plot_file(({"line": plot}, "csv", None)))
assert not {"holoviews.plotting", "matplotlib"} & sys.modules.keys()
"""
    run_alone(A_PLOT + check, tmp_path)
