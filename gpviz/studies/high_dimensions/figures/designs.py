"""Sparse grids in the plane, their sizes, and the sparsity of the inverse kernel matrix."""

from dataclasses import replace

import numpy as np

from gpviz.figures import styles
from gpviz.figures.frame import Axis, ColourScale, Frame, Layer, Layout
from gpviz.figures.sketch import Sketch, dot_size, lines
from gpviz.figures.text import number, percent
from gpviz.studies.high_dimensions.designs import LEVELS, Plane, Structure

_TICKS = (0, 0.25, 0.5, 0.75, 1)
_WORDS = {
    "classical": (
        "Classical",
        "It is fine along one input only where it is coarse along the other.",
    ),
    "truncated": ("Truncated", "Points of the next level are added in order, up to n."),
    "random_truncated": (
        "Random truncated",
        "Points are added at random, so that no input is favoured.",
    ),
}
PLANES = {
    name: Layout(
        f"{name}_grid",
        (
            Layer("dots", styles.DATA, "data"),
            Layer("dots", replace(styles.MODEL, marker="square", size=7), "added"),
        ),
        Axis("input 1", ticks=_TICKS),
        Axis("input 2", ticks=_TICKS),
        narrow=True,
    )
    for name in _WORDS
}
_LEVEL_LOOKS = {f"level{level}": styles.STEPS[2 * i + i % 2] for i, level in enumerate(LEVELS)}
SIZES = Layout(
    "sizes",
    (*lines({**_LEVEL_LOOKS, "lattice": styles.TRUTH}), Layer("dots", styles.MODEL, "now")),
    Axis("inputs d", log=True),
    Axis("points", log=True),
    "d = @x: @y",
)
_SHARES = ColourScale(styles.SD_PALETTE[70:], -4, 0, label="log₁₀ of the share that is not zero")
INVERSE = Layout(
    "inverse",
    (Layer("image", styles.MODEL, "map"),),
    Axis("column"),
    Axis("row"),
    palette=_SHARES.palette,
)


def plane_frame(name: str, found: Plane) -> Frame:
    """Show one of the grids in `PLANES`, with the points that top it up."""
    sketch = Sketch(PLANES[name])
    added = found.top_ups.get(name, np.empty((0, 2)))
    count = len(found.classical) + len(added)
    title, hint = _WORDS[name]
    sketch.add("data", f"level {found.level}", x=found.classical[:, 0], y=found.classical[:, 1])
    sketch.add("added", "top-up" if len(added) else "", x=added[:, 0], y=added[:, 1])
    return sketch.frame(
        f"{title}: {count} points", hint, (0, 1), y_range=(0, 1), dot_size=dot_size(count)
    )


def sizes_frame(found: Structure) -> Frame:
    """Show the number of points in each level of grid against the number of inputs."""
    sketch = Sketch(SIZES)
    for level, sizes in found.sizes.items():
        sketch.add(f"level{level}", f"level {level}", x=found.dims, y=sizes)
    sketch.add("lattice", "lattice, 3 per side", x=found.dims, y=found.lattice)
    sketch.add("now", "this grid", x=[found.dim], y=[found.n])
    hint = "A sparse grid grows like a power of d, and a lattice exponentially."
    return sketch.frame("Points needed as d grows", hint, found.dims, y_range=(3, 1e11))


def inverse_frame(found: Structure) -> Frame:
    """Show where the inverse of the kernel matrix is not zero."""
    shares = found.inverse_image
    share = found.inverse_entries / found.n**2
    image = np.log10(np.where(shares > 0, shares, np.nan))
    filled = percent(share) if share > 0.01 else f"{number(100 * share, 2)}%"
    return Frame(
        f"The inverse kernel matrix: {filled} is not zero",
        "Coarse points come first. Colour shows log₁₀ of each cell’s share of nonzero entries, "
        "and blank means none.",
        {"map": {"image": image, "x": [0], "y": [0], "dw": [found.n], "dh": [found.n]}},
        (0, found.n),
        (0, found.n),
        scale=_SHARES,
    )
