"""Plots of too many dots. HoloViews gathers them into cells, afresh for each window on them."""

import math
from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import ColourScale, Columns, Frame, Layer, Layout, Zoom
from gpviz.numerics.tier import Bools, Floats

MOST_DOTS = 5000
_MOST_ON_A_MAP = 600  # since more dots would hide its colours
_MOST_MARKS = 150  # of any other kind of dot, on top of the cells
_CELLS = 160, 100  # across and up
_DOTS_A_CELL = 2  # on a map, where an empty cell would be a hole
_MARKS = ("missed", "selected", "test")
_DENSITY = Layer("image", styles.MODEL, "map")


def with_cells(layout: Layout) -> Layout:
    """Return a layout that can also show cells, and that reports boxes and taps."""
    if layout.palette:
        return layout
    layers = (_DENSITY, *layout.layers)
    return replace(layout, layers=layers, palette=styles.DENSITY_PALETTE, selectable=True)


def _within(dots: Columns, window: Zoom) -> Bools:
    x, y = np.asarray(dots["x"]), np.asarray(dots["y"])
    (left, right), (bottom, top) = window
    return (left <= x) & (x <= right) & (bottom <= y) & (y <= top)


def _only(dots: Columns, which: np.ndarray) -> dict[str, np.ndarray]:
    return {name: np.asarray(values)[which] for name, values in dots.items()}


def _cells_of(values: Floats, ends: tuple[float, float], count: int) -> Floats:
    return np.floor((values - ends[0]) / (ends[1] - ends[0]) * count).clip(0, count - 1)


def _gathered(dots: Columns, window: Zoom, cells: tuple[int, int]) -> Floats:
    """Return an image of each cell's count of dots, or of their mean "value". NaN is for none."""
    import holoviews as hv  # here, since it is slow to load
    from holoviews.operation import histogram

    across, up = (
        _cells_of(np.asarray(dots[axis]), ends, count)
        for axis, ends, count in zip("xy", window, cells, strict=True)
    )
    values = np.asarray(dots.get("value", np.ones(len(across))))
    data = hv.Dataset((up * cells[0] + across, values), "cell", "value", datatype=["dictionary"])
    total = cells[0] * cells[1]
    bins = {
        "dimension": "cell",
        "num_bins": total,
        "bin_range": (-0.5, total - 0.5),
        "normed": False,
    }
    counts = histogram(data, **bins).dimension_values(1).astype(float)
    counts[counts == 0] = np.nan
    if "value" in dots:
        counts = histogram(data, weight_dimension="value", **bins).dimension_values(1) / counts
    return counts.reshape(cells[::-1])


def _resampled(source: Columns, window: Zoom, cells: tuple[int, int]) -> Floats:
    """Return the values of a map's own image at the middles of the cells."""
    image, places = np.asarray(source["image"]), []
    for start, size, ends, count, side in zip(
        ("x", "y"), ("dw", "dh"), window, cells, image.shape[::-1], strict=True
    ):
        middles = ends[0] + (np.arange(count) + 0.5) / count * (ends[1] - ends[0])
        low, width = float(np.ravel(source[start])[0]), float(np.ravel(source[size])[0])
        places.append(_cells_of(middles, (low, low + width), side).astype(int))
    return image[np.ix_(places[1], places[0])]


def binned(frame: Frame, window: Zoom | None, keeps_its_map: bool = False) -> Frame:
    """Show what is within a window: as dots if those are few, and else as cells.

    A map has cells either way. Each has the mean "value" of its dots, or else the map's own.
    With `keeps_its_map`, that map was computed for this very window, and is shown as it is.
    """
    if "data" not in frame.data:
        return frame
    window = window or (frame.x_range, frame.y_range)
    data, shown = dict(frame.data), replace(frame, x_range=window[0], y_range=window[1])
    for source in ("data", *_MARKS):
        if source in data:
            data[source] = _only(data[source], _within(data[source], window))
    count = np.size(data["data"]["x"])
    is_a_map = "value" in data["data"]
    is_dense = count > (_MOST_ON_A_MAP if is_a_map else MOST_DOTS)
    thinned = set()
    for source in data.keys() & _MARKS:
        stride = np.size(data[source]["x"]) // (_MOST_MARKS if is_dense else MOST_DOTS) + 1
        data[source] = _only(data[source], np.arange(0, np.size(data[source]["x"]), stride))
        thinned |= {source} if stride > 1 else set()
    legend = [
        (one, f"some {text}" if one.source in thinned else text) for one, text in frame.legend
    ]
    if not (is_dense or (is_a_map and count)):
        return replace(shown, data=data, legend=legend)
    dots = data.pop("data") if is_dense else data["data"]
    if keeps_its_map:
        hint = f"Evaluated anew here, among {count:,} rows."
        return replace(
            shown, data=data, legend=legend, hint=hint, binned=dots if is_dense else None
        )
    cells, scale = _CELLS, frame.scale
    if is_a_map:
        side = min(math.ceil((count / _DOTS_A_CELL) ** 0.5), _CELLS[0])
        cells = side, side
    image = _gathered(dots, window, cells)
    if not is_a_map:
        scale = ColourScale(styles.DENSITY_PALETTE, 1, max(np.nanmax(image), 2), label="rows")
    elif "map" in data:
        image = np.where(np.isnan(image), _resampled(data["map"], window, cells), image)
    (left, right), (bottom, top) = window
    data["map"] = {
        "image": image,
        "x": [left],
        "y": [bottom],
        "dw": [right - left],
        "dh": [top - bottom],
    }
    if not is_dense:
        return replace(shown, data=data, legend=legend)
    what = "Cells average" if is_a_map else "Cells count"
    hint = f"{what} {count:,} rows. Click to zoom in."
    return replace(shown, data=data, legend=legend, scale=scale, hint=hint, binned=dots)
