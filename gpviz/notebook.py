"""How a result shows itself in a notebook."""

import base64
import html
from collections.abc import Mapping
from typing import Any

from gpviz.figures.export.images import image_of
from gpviz.figures.snapshot import Plot

_MOST_IN_THE_PICTURE = 12  # a wide table has two plots for each input


def _facts(values: Mapping[str, Any]) -> str:
    """List the values that are one number or one word."""
    return ", ".join(
        f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in values.items()
        if isinstance(value, int | float | str) and " " not in str(value)
    )


def mime_bundle(values: Mapping[str, Any], plots: Mapping[str, Plot]) -> dict[str, str]:
    """Return a picture of a result's plots and a few lines about its values, by MIME type."""
    shown = [*plots.values()][:_MOST_IN_THE_PICTURE]
    image = base64.b64encode(image_of(shown, "png", dpi=110)).decode()
    titles = html.escape("; ".join(plot.frame.title for plot in shown))
    lines = [
        _facts(values),
        *values["notes"],
        f"Keys: {', '.join(values)}",
        f"Plots: {', '.join(plots)}",
    ]
    text = "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
    picture = f'<img alt="{titles}" style="max-width:100%" src="data:image/png;base64,{image}">'
    return {"text/html": picture + text, "image/png": image, "text/plain": "\n".join(lines)}
