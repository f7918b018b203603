"""The kernel's shape, its matrix and that matrix's spectrum."""

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import (
    Axis,
    ColourScale,
    Columns,
    Frame,
    Layer,
    Layout,
    horizontal,
    span,
    unit_image,
)
from gpviz.studies.explore.kernel_view import KernelView

_GHOST = Layer("line", styles.GHOST, "pinned")
_CURVE = Layer("line", styles.MODEL, "curve")
_DOTS = Layer("dots", styles.MODEL, "data")
_ROUNDING = Layer("line", styles.JITTER, "rounding")
_NUGGET = Layer("line", styles.THEORY, "nugget")

SHAPE = Layout("kernel_shape", (_GHOST, _CURVE), Axis("x"), Axis("K(x, middle)"))
MATRIX = Layout(
    "kernel_matrix",
    (Layer("image", styles.MODEL, "map"),),
    Axis("column, as a share of n"),
    Axis("row", downwards=True),
    tooltip="K = @image",
    palette=styles.SD_PALETTE,
)
SPECTRUM = Layout(
    "spectrum",
    (_GHOST, _ROUNDING, _NUGGET, _CURVE, _DOTS),
    Axis("rank"),
    Axis("eigenvalue", log=True),
    tooltip="eigenvalue @x is @y",
)


def shape_frame(view: KernelView, pinned: KernelView | None) -> Frame:
    """Show the covariance of each x with the middle of the domain."""
    data: dict[str, Columns] = {"curve": {"x": view.x, "y": view.shape}}
    legend = [(_CURVE, "covariance with the middle point")]
    if pinned:
        data["pinned"] = {"x": pinned.x, "y": pinned.shape}
        legend.append((_GHOST, "pinned"))
    y_range = span([0], *(columns["y"] for columns in data.values()))
    return Frame(
        "Kernel shape",
        "This is the covariance with the middle point. A sharp peak means rough sample paths.",
        data,
        (0, 1),
        y_range,
        legend,
    )


def matrix_frame(view: KernelView) -> Frame:
    """Show the kernel matrix as a heat map."""
    notes = []
    if len(view.matrix) < view.size:
        notes.append(f"{len(view.matrix)} of {view.size} points are shown.")
    return Frame(
        "Kernel matrix",
        "This is the covariance matrix of the data. Rows that look alike make it nearly singular.",
        {"map": unit_image(view.matrix)},
        scale=ColourScale(styles.SD_PALETTE, *span(view.matrix, [0]), label="covariance"),
        notes=notes,
    )


def _ranked(view: KernelView) -> Columns:
    return {"x": np.arange(1, len(view.eigenvalues) + 1), "y": view.eigenvalues}


def spectrum_frame(view: KernelView, pinned: KernelView | None) -> Frame:
    """Show the kernel matrix's eigenvalues, beside the nugget and float64's rounding."""
    ends = (0.5, max(view.size, pinned.size if pinned else 0) + 0.5)
    data = {"curve": _ranked(view), "data": _ranked(view)}
    legend = [(_DOTS, "eigenvalues")]
    if len(view.eigenvalues):
        data["rounding"] = horizontal(ends, view.eigenvalues[0] * np.finfo(float).eps)
        legend.append((_ROUNDING, "float64 rounding"))
    if view.nugget:
        data["nugget"] = horizontal(ends, view.nugget)
        legend.append((_NUGGET, "nugget"))
    if pinned:
        data["pinned"] = _ranked(pinned)
        legend.append((_GHOST, "pinned"))
    return Frame(
        "Spectrum",
        "These are the matrix’s eigenvalues. Below the yellow line, float64 loses them to "
        "rounding.",
        data,
        ends,
        span(*(columns["y"] for columns in data.values()), log=True),
        legend,
        dot_size=7 if view.size <= 40 else 0.1,
        notes=view.notes,
    )
