"""The settings of the `rates` study."""

from typing import ClassVar

from gpviz.errors import SettingError
from gpviz.settings.parameters import Flag, Real, Whole, steps
from gpviz.studies.scenes.settings import SceneSettings
from gpviz.worlds.designs.base import MOST_NESTED_POINTS

PHASE_SETTINGS = ("phase_cells", "largest_nu", "largest_eta")


class RatesSettings(SceneSettings):
    """A scene to sweep over n, with the seeds of its ribbon and the axes of its phase diagram."""

    most_points = MOST_NESTED_POINTS
    defaults: ClassVar[dict[str, object]] = {
        "length_scale": 0.2,
        "design": "van_der_corput",
        "n": 500,
        "sweep_budget": 10.0,
    }
    defaults_in_2d: ClassVar[dict[str, object]] = {"length_scale": 0.8, "n": 1024, "errors": False}

    seeds = Whole(
        10,
        bounds=(1, 100),
        stops=(1, 5, 10, 20, 50, 100),
        label="Seeds in the ribbon",
        doc="How many seeds, from this one on, are run when anything is random.",
    )
    errors = Flag(
        default=True,
        label="Errors",
        doc=("Also give the error, the width and the worst standard score."),
    )
    phase_diagram = Flag(default=False, label="Phase diagram", doc="Also sweep over ν and η.")
    phase_cells = Whole(
        12,
        bounds=(2, 24),
        stops=(4, 6, 8, 12, 16, 24),
        label="Cells per side",
        doc="How many values of ν, and of η, the phase diagram has.",
    )
    largest_nu = Real(
        6.0,
        bounds=(1, 20),
        stops=steps(2, 12, 1),
        label="Largest ν",
        doc="The phase diagram takes equal steps up to this kernel smoothness.",
    )
    largest_eta = Real(
        3.0,
        bounds=(0.5, 20),
        stops=steps(1, 6, 0.5),
        label="Largest η",
        doc="The phase diagram takes equal steps up to this target smoothness.",
    )

    def applies(self, name: str) -> bool:
        if name in PHASE_SETTINGS:
            return self.phase_diagram
        return super().applies("seed" if name == "seeds" else name)

    def check(self) -> None:
        super().check()
        if not self.phase_diagram:
            return
        for name, family, part in (
            ("nu", "kernel", self.parts["kernel"]),
            ("eta", "target", self.the_target),
        ):
            if name not in part.settings():
                chosen = f"{family}={part.key}" if part.key else f"this {family}"
                raise SettingError(
                    f"The phase diagram varies {name}, which {chosen} does not have.",
                    family,
                )
            first = self.phase_axis(name)[0]
            least = self.parameter(name).bounds[0]
            if first < least:
                raise SettingError(
                    f"largest_{name} / phase_cells must be at least {least:g}, not {first:.3g}.",
                    "phase_cells",
                    f"largest_{name}",
                )

    def phase_axis(self, name: str) -> list[float]:
        """Return the values of "nu" or "eta" in the phase diagram: equal steps to the largest."""
        step = getattr(self, f"largest_{name}") / self.phase_cells
        return [round(step * (i + 1), 4) for i in range(self.phase_cells)]
