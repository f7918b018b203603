"""Plots of many dots, against NumPy's histograms."""

import numpy as np

from gpviz.figures.binning import MOST_DOTS, binned
from gpviz.figures.frame import Frame

X, Y, VALUE = np.random.default_rng(0).random((3, 4 * MOST_DOTS))
WINDOW = (0.1, 0.9), (0.0, 0.7)


def frame_of(**more):
    dots = {"x": X, "y": Y, **more}
    return Frame(title="", hint="", x_range=(0, 1), y_range=(0, 1), data={"data": dots})


def test_cells_count_the_dots_within_the_window():
    image = binned(frame_of(), WINDOW).data["map"]["image"]
    counts = np.histogram2d(Y, X, image.shape, WINDOW[::-1])[0]
    np.testing.assert_array_equal(image, np.where(counts, counts, np.nan))


def test_a_maps_cells_average_them():
    image = binned(frame_of(value=VALUE), WINDOW).data["map"]["image"]
    sums, counts = (
        np.histogram2d(Y, X, image.shape, WINDOW[::-1], weights=one)[0] for one in (VALUE, None)
    )
    np.testing.assert_allclose(image, sums / np.where(counts, counts, np.nan))


def test_a_small_window_shows_the_dots_themselves():
    shown = binned(frame_of(), ((0, 0.2), (0, 0.5))).data
    assert "map" not in shown
    np.testing.assert_array_equal(shown["data"]["x"], X[(X <= 0.2) & (Y <= 0.5)])


def test_a_map_keeps_its_cells_under_a_few_dots():
    shown = binned(frame_of(value=X), ((0.4, 0.5), (0, 0.1))).data
    assert len(shown["data"]["x"]) == np.sum((X >= 0.4) & (X <= 0.5) & (Y <= 0.1))
    image = shown["map"]["image"]
    middles = 0.4 + 0.1 * (np.arange(len(image)) + 0.5) / len(image)
    np.testing.assert_allclose(np.nanmean(image, axis=0), middles, atol=0.003)
