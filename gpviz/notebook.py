"""How a result shows itself in a notebook."""

import base64
import html
from collections.abc import Mapping
from typing import Any

from gpviz.figures.export.images import image_of
from gpviz.figures.snapshot import Plot

_MOST_IN_THE_PICTURE = 12  # a wide table has two plots for each input


def mime_bundle(values: Mapping[str, Any], plots: Mapping[str, Plot]) -> dict[str, str]:
    """Return a result's summary, a picture of its plots and a list of its keys, by MIME type."""
    shown = [*plots.values()][:_MOST_IN_THE_PICTURE]
    image = base64.b64encode(image_of(shown, "png", dpi=110)).decode()
    titles = html.escape("; ".join(plot.frame.title for plot in shown))
    lists = [f"Keys: {', '.join(values)}", f"Plots: {', '.join(plots)}"]
    page = [
        f'<pre style="white-space:pre-wrap">{html.escape(str(values))}</pre>',
        f'<img alt="{titles}" style="max-width:100%" src="data:image/png;base64,{image}">',
        *(f"<p>{html.escape(line)}</p>" for line in lists),
    ]
    return {"text/html": "".join(page), "image/png": image, "text/plain": str(values)}
