"""What a study draws on. A page's board shows the plots, and a result's only records them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

from gpviz.execution.job import Part
from gpviz.figures.frame import Frame, Layout
from gpviz.figures.markup import aside, plain_text, prose
from gpviz.figures.snapshot import Plot

# Puts a part's value into words: a summary in HTML, and a note in plain text.
Describe = Callable[[Any], tuple[str, str]]


class Board(ABC):
    """A grid, twelve columns wide, that is filled in reading order. A text comes first.

    A subclass supplies `plot` and `text`.
    """

    is_final = False  # whether a part that is missing will never arrive
    _about_result = ""

    @abstractmethod
    def plot(
        self,
        layout: Layout,
        columns: int,
        part: Part,
        frame: Callable[..., Frame],
        *inputs: object,
        switch: str = "",
        linked_to: Layout | None = None,
        lagging: bool = False,
        main: bool = False,
    ) -> None:
        """Show `frame(*inputs)` if the part is current, and else what was there before, faded.

        `switch` is HTML to stand beside the title. A plot that is `linked_to` another zooms with
        it. A `lagging` plot also draws a result that is a step behind, so that it moves during a
        drag. A phone shows the `main` plot first, or else the one that is drawn first.
        """

    @abstractmethod
    def text(
        self, name: str, kind: str, slots: Mapping[str, str] | None, stale: bool, columns: int = 12
    ) -> None:
        """Show a text of the kind "banner", "headline" or "sheet".

        Without slots, the text keeps those that it has.
        """

    def headline(
        self, part: Part, describe: Describe, about: str, switch: str = "", precision: str = ""
    ) -> None:
        """Show a part in words, beside the plain text `about`, which says what was computed.

        `precision` is a sentence on the arithmetic, which most lessons leave out.
        """
        summary, note = describe(part.value) if part.value else ("There is no result yet.", "")
        if part.current or not part.value:  # an old result keeps the words that were about it
            self._about_result = prose(about)
        slots = {
            "summary": summary,
            "switch": switch,
            "theory": self._about_result,
            "notes": prose(note) + (precision and aside("precision", f" {prose(precision)}")),
        }
        self.text("headline", "headline", slots, not part.current)


class PlotRecorder(Board):
    """A board that keeps the plots whose parts have arrived, and ignores all else.

    Several views may be drawn on it in turn. A plot that one repeats is kept once. A different
    plot under a name that is taken gets the view's name as a suffix.
    """

    is_final = True

    def __init__(self) -> None:
        self.plots: dict[str, Plot] = {}
        self.view_name = ""
        self._drawn: list[tuple[object, ...]] = []

    def plot(
        self,
        layout: Layout,
        columns: int,
        part: Part,
        frame: Callable[..., Frame],
        *inputs: object,
        **appearance: object,
    ) -> None:
        recipe = (layout.name, frame, *inputs)
        if not part.current_value or any(same_inputs(recipe, old) for old in self._drawn):
            return
        self._drawn.append(recipe)
        name = f"{layout.name}_{self.view_name}" if layout.name in self.plots else layout.name
        self.plots[name] = Plot(layout, frame(*inputs))

    def text(
        self, name: str, kind: str, slots: Mapping[str, str] | None, stale: bool, columns: int = 12
    ) -> None:
        pass


class HeadlineRecorder(PlotRecorder):
    """A board that draws nothing, and keeps what the views' headlines say, as plain text."""

    def __init__(self) -> None:
        super().__init__()
        self._headlines: dict[str, str] = {}  # each with the first view that has it
        self._verdicts: list[str] = []
        self._captions: list[str] = []

    def plot(self, *plot: object, **appearance: object) -> None:
        pass

    def text(
        self, name: str, kind: str, slots: Mapping[str, str] | None, stale: bool, columns: int = 12
    ) -> None:
        if kind == "sheet" or stale or not slots:
            return
        if verdict := plain_text(slots.get("verdict", "").replace("</b>", ".</b> ")):
            self._verdicts.append(f"Verdict: {verdict}")
        self._headlines.setdefault(plain_text(slots.get("summary", "")), self.view_name)
        self._captions.append(plain_text(slots.get("theory", "")))

    @property
    def sentences(self) -> list[str]:
        """The verdict, the headlines, and what the first view says of them."""
        headlines = [
            f"View “{view.replace('_', ' ')}”: {text}" if len(self._headlines) > 1 else text
            for text, view in self._headlines.items()
        ]
        return [*filter(None, (*self._verdicts[:1], *headlines, *self._captions[:1]))]


def same_inputs(new: Any, old: Any) -> bool:
    """Say whether two inputs of a frame are the same.

    Results hold arrays, so they are compared by identity. Anything plainer is compared by value.
    """
    if type(new) is not type(old):
        return False
    if isinstance(new, dict):
        return same_inputs([*new.items()], [*old.items()])
    if isinstance(new, tuple | list):
        return len(new) == len(old) and all(map(same_inputs, new, old))
    return new == old if isinstance(new, str | int | float) else new is old
