"""What the pages about one fixed target share: the controls of a scene."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from gpviz.errors import SettingError
from gpviz.kernels.language import parse
from gpviz.kernels.single import length_scale_of, with_length_scale
from gpviz.shell.controls import Shown
from gpviz.shell.kernel_outline import Workpiece
from gpviz.shell.live import LiveText
from gpviz.shell.page import Page
from gpviz.shell.sidebar import Item, Sidebar
from gpviz.studies.scenes.adjustments import adjusted
from gpviz.studies.scenes.settings import SceneSettings, scene_inputs
from gpviz.studies.study import V
from gpviz.worlds.designs.base import MOST_POINTS
from gpviz.worlds.targets.base import input_names

S = TypeVar("S", bound=SceneSettings)

NOISE = "Noise and regularisation"
_NO_LONGER_ESTIMATED = (
    "The length scale is no longer estimated, because that needs a single kernel with one ℓ."
)


class ScenePage(Page[S, V]):
    """A page with the controls of a kernel, a target and a design. A subclass lists `first`."""

    first: ClassVar[tuple[str, ...]]  # the controls above the folded sections
    last: ClassVar[tuple[str, ...]] = ()  # and those in the last of them
    size_stops: ClassVar[Sequence[int]] = ()  # in place of the parameter's own
    _estimate_shown: float | None = None

    def family(self, name: str) -> list[Item]:
        """Return the choice of a kernel, target or design, and then its members' settings."""
        members = self.settings.parameter(name).members.values()
        names = dict.fromkeys(name for member in members for name in member.settings())
        elsewhere = ("seed", "noise_sd", "noise_order")  # the last follows the points by itself
        return [name, *(name for name in names if name not in elsewhere)]

    def sections(self) -> dict[str, list[Item]]:
        """Return the folded sections by title. What is in `first` is left out of them later."""
        return {
            "Kernel": [*self.family("kernel"), "length_scale_rule", "trend"],
            "Target": [*self.family("target"), "dim"],
            "Design": [*self.family("design"), "seed"],
            NOISE: ["noise_sd", "nugget", "regularization_exponent"],
            "Band": ["variance_rule", "constant_sd", "level"],
            "More to see": [*self.last, "sweep_budget"],
        }

    def build_sidebar(self, more: Sequence[Item] = ()) -> Sidebar:
        """Build the sidebar, with `more` or else the scene's names under the first controls."""
        below = self.vocabulary().keys() - self.first
        sections = {
            title: [item for item in items if callable(item) or item in below]
            for title, items in self.sections().items()
        }
        self._scene = LiveText(kind="readout")
        first = [*self.first, *(more or [lambda: self._scene])]
        return self.sidebar_of(first, sections)

    def sidebar_of(self, first: Sequence[Item], sections: Mapping[str, Sequence[Item]]) -> Sidebar:
        self._items = [*first, *(item for items in sections.values() for item in items)]
        return super().sidebar_of(first, sections)

    def opened(self) -> None:
        if self.settings.has_expression or self.settings.trend != "zero":
            self.sidebar.open("Kernel")

    def redraw(self) -> None:
        if self.host.look is None:
            return
        parts = self.settings.parts
        names = (
            f"{role.title()}: <b>{parts[role].title}</b>" for role in ("kernel", "target", "design")
        )
        ending = f", in {self.settings.dim}-D" if self.settings.dim > 1 else ""
        self._scene.slots = {"text": "<br>".join(names) + ending}
        with self.host.hold():
            if (estimate := self._estimate_in_use()) != self._estimate_shown:
                self._estimate_shown = estimate
                self.sidebar.refresh()  # the kernel builder starts from the estimate
            super().redraw()

    def shown(self, name: str) -> Shown | None:
        shown = super().shown(name)
        if shown and name == "kernel":
            piece = self._workpiece()
            expression = piece.kernel.written() if piece.bare else ""
            return replace(shown, expression=expression, workpiece=piece)
        return replace(shown, stops=self.sizes()) if shown and name == "n" else shown

    @cached_property
    def _takes_products(self) -> bool:
        """Whether this study's kernel may be a product. Cubature's may not."""
        try:
            self.study.settings({"kernel": "matern * matern"})
        except SettingError:
            return False
        return True

    def fitted_length_scale(self) -> float | None:
        """Return the length scale of the fit on view, or None if there is no such fit."""
        return None

    def _estimate_in_use(self) -> float | None:
        return self.fitted_length_scale() if self.settings.estimates_length_scale else None

    def _workpiece(self) -> Workpiece:
        """Give the builder the kernel in use, so that an edit starts from any estimated ℓ."""
        settings = self.settings
        kernel = settings.the_kernel
        if estimate := self._estimate_in_use():
            kernel = with_length_scale(kernel, estimate)
        flat = settings.parts["kernel"].settings()
        return Workpiece(
            kernel,
            tuple(input_names(at)[0] for at in range(settings.dim)),
            bare=not settings.has_expression,
            multiplies=self._takes_products,
            elsewhere=[name for name in flat if name in self._items],  # a lesson may have none
            estimated=["length_scale"] if settings.estimates_length_scale else [],
        )

    def adjust(self, changes: dict[str, Any]) -> dict[str, Any]:
        if self.size_stops and "dim" in changes:  # n is how far a study goes, so it stays
            side = math.isqrt(min(self.settings.the_design.size, MOST_POINTS[1]))
            changes = {"n": side**2, **changes}
        typed = changes.get("kernel")
        changes, notice = adjusted(self.settings, changes)
        if typed and self.settings.estimates_length_scale:
            if changes.get("length_scale") == self.fitted_length_scale():  # not the user's choice
                changes.pop("length_scale", None)
            if length_scale_of(parse(typed, scene_inputs(self.settings.dim))) is None:
                notice = notice or _NO_LONGER_ESTIMATED
        self.notice = notice
        return changes

    def sizes(self) -> list[int]:
        """Return the stops of the slider for n, each one a size that the design can have."""
        stops = self.size_stops or self.settings.parameter("n").stops
        return sorted({self.settings.nearest_size(n) for n in stops})

    def set_size(self, n: float, _: float) -> None:
        """Set n from the x of a click on a plot."""
        if "n" in self.settings.in_effect():
            self.change(n=self.settings.nearest_size(n))
        else:
            self.refuse("Your own points fix n. Edit them, or choose another design.")
