"""How a result shows itself in a notebook."""

import base64
import html
import sys
from collections.abc import Mapping
from typing import Any

from gpviz.settings.base import Settings
from gpviz.studies.study import Maker, Result, plain_result


class ShownResult(Result):
    __slots__ = ("_parts", "_settings", "_study")

    def __init__(
        self, study: str, values: Mapping[str, Any], settings: Settings, parts: Mapping[str, Any]
    ) -> None:
        super().__init__(values)
        self._study, self._settings, self._parts = study, settings, parts

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._values,)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        from gpviz.figures.export.images import image_of
        from gpviz.studies.result_plots import PLOTS

        plots = [*PLOTS[self._study](self._settings, self._parts)]
        image = base64.b64encode(image_of(plots, "png", dpi=110)).decode()
        titles = html.escape("; ".join(plot.frame.title for plot in plots))
        plain = {
            k: v for k, v in self.items() if isinstance(v, int | float | str) and " " not in str(v)
        }
        facts = [
            f"{k} = {v:.6g}" if isinstance(v, float) else f"{k} = {v}" for k, v in plain.items()
        ]
        lines = [", ".join(facts), *self["notes"], f"Keys: {', '.join(self)}"]
        text = "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
        picture = f'<img alt="{titles}" style="max-width:100%" src="data:image/png;base64,{image}">'
        return {"text/html": picture + text, "image/png": image, "text/plain": "\n".join(lines)}


def result_maker(study: str) -> Maker:
    """Outside IPython nothing can be shown, so a result does not hold on to its arrays."""
    if not (ipython := sys.modules.get("IPython")) or not ipython.get_ipython():
        return plain_result
    return lambda *whole: ShownResult(study, *whole)
