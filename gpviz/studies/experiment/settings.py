"""The settings of the `experiment` study, and the scene of each of its cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, ClassVar, Self

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.messages import shorten, suggestion
from gpviz.numerics.randomness import generator
from gpviz.settings.parameters import MOST_INPUTS, Choice, Choices, Whole
from gpviz.studies.experiment.cost import seconds_a_fit
from gpviz.studies.experiment.variation import Variation, Varying
from gpviz.studies.explore.settings import RANDOM_PARTS, WHAT_TO_COMPUTE, ExploreSettings

MOST_CELLS = 400
MOST_FITS = 100_000  # cells × replicates
MOST_POINTS = 1024
MOST_HOURS = 100  # of one core, by a rough model
# Explore's settings that only add to what it shows of one data set.
OF_ONE_DATA_SET = ("at", "paths", "path_count", "compare_jitter", *WHAT_TO_COMPUTE)
_OWN = ("vary", "replicates", "redraw")


class CellSettings(ExploreSettings):
    """An Explore scene that has data, in up to five inputs."""

    may_have_no_points = False
    most_points: ClassVar[dict[int, int]] = dict.fromkeys(range(1, MOST_INPUTS + 1), MOST_POINTS)

    dim = Choice(
        default=1,
        objects={f"{dim}-D": dim for dim in range(1, MOST_INPUTS + 1)},
        label="Dimension",
        doc="The number of inputs. The target lives on the unit cube.",
    )

    def applies(self, name: str) -> bool:
        return name not in OF_ONE_DATA_SET and super().applies(name)

    def seeds_of(self, replicate: int, redraw: tuple[str, ...]) -> dict[str, int]:
        """Return the seeds that a replicate changes. The first replicate is the scene itself."""
        parts = [part for part in self.random_parts if part in redraw] if replicate else []
        return {f"{part}_seed": _seed(self.seed_of(part), replicate) for part in parts}


@lru_cache(maxsize=4096)
def _seed(seed: int, replicate: int) -> int:
    return int(generator(seed, "replicates", replicate).integers(2**32))


VARIABLE = [name for name in CellSettings.vocabulary() if name not in OF_ONE_DATA_SET]


@dataclass(frozen=True)
class Cell:
    """One value of each varied setting, with the scene that they give or why there is none."""

    values: dict[str, Any]
    scene: CellSettings | None
    refusal: SettingError | None = None


@lru_cache(maxsize=4)  # a worker gets the settings anew with each piece of the work
def _cells(common: tuple[tuple[str, Any], ...], vary: Variation) -> tuple[Cell, ...]:
    cells = []
    for combination in product(*vary.values()):
        values = dict(zip(vary, combination, strict=True))
        try:
            cells.append(Cell(values, CellSettings({**dict(common), **values})))
        except SettingError as error:
            cells.append(Cell(values, None, error.with_traceback(None)))
    return tuple(cells)


def _checked(vary: Variation) -> Variation:
    """Put each value into the form that its setting stores, or raise a `SettingError`."""
    checked = Variation()
    for name, values in vary.items():
        if name not in VARIABLE:
            advice = suggestion(name, VARIABLE) or f" It can vary {', '.join(VARIABLE)}."
            raise SettingError(f"An experiment cannot vary {shorten(name)}.{advice}", "vary")
        try:
            checked[name] = tuple(map(CellSettings.vocabulary()[name].read, values))
        except SettingError as error:
            raise SettingError(f"In vary: {error}", "vary") from None
        if len({*checked[name]}) < len(values):
            raise SettingError(f"vary lists a value of {name} twice. Remove one.", "vary")
    return checked


class ExperimentSettings(CellSettings):
    """A scene, the settings that vary, and what is drawn again for each replicate.

    The settings that vary have their values in the first valid cell.
    """

    vary = Varying(
        default=Variation(),
        label="Settings to vary",
        doc="Each combination of their values is a cell of the experiment.",
    )
    replicates = Whole(
        100,
        bounds=(1, MOST_FITS),
        stops=(10, 20, 50, 100, 200, 400, 1000, 2000),
        label="Replicates",
        doc="How many data sets each cell is tried on.",
    )
    redraw = Choices(
        RANDOM_PARTS,
        names={"The target": "target", "The design": "design", "The noise": "noise"},
        label="Draw again in each replicate",
        doc="Only those that are random in this scene are drawn again. The others stay as the "
        "scene’s seed draws them.",
    )

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = {name: value for name, value in (given or {}).items() if value is not None}
        for name in given:
            self.require_known(name)
        given = {name: self.vocabulary()[name].read(value) for name, value in given.items()}
        vary = _checked(given.get("vary", Variation()))
        self._require_within_limits(vary, given.get("replicates", type(self).replicates))
        common = tuple((k, v) for k, v in given.items() if k not in (*_OWN, *vary))
        cells = _cells(common, vary)
        if (first := next((cell for cell in cells if cell.scene), None)) is None:
            refusal = cells[0].refusal
            assert refusal
            blamed = ("vary" if name in vary else name for name in refusal.names)
            raise SettingError(str(refusal), *blamed)
        super().__init__({**given, **first.values, "vary": vary})
        self.cells = cells
        self.given = {**given, "vary": vary}
        if (hours := self.seconds / 3600) > MOST_HOURS:
            raise SettingError(
                f"An experiment may take at most {MOST_HOURS} hours of one core, and this would "
                f"take about {hours:,.0f}. Use fewer replicates, cells or points.",
                "replicates",
            )

    @staticmethod
    def _require_within_limits(vary: Variation, replicates: int) -> None:
        count = len([*product(*vary.values())])
        if count > MOST_CELLS:
            raise SettingError(
                f"An experiment may have at most {MOST_CELLS} cells, and this has {count:,}. List "
                "fewer values.",
                "vary",
            )
        if count * replicates > MOST_FITS:
            raise SettingError(
                f"An experiment may have at most {MOST_FITS:,} fits, and {count} cells of "
                f"{replicates:,} replicates make {count * replicates:,}. Use at most "
                f"{MOST_FITS // count:,} replicates, or list fewer values.",
                "replicates",
            )

    @property
    def scenes(self) -> list[CellSettings]:
        """The scenes of the valid cells."""
        return [cell.scene for cell in self.cells if cell.scene]

    @cached_property
    def redrawn(self) -> list[str]:
        """Those parts that are to be drawn again, and are random in some cell."""
        return [one for one in self.redraw if any(one in s.random_parts for s in self.scenes)]

    @property
    def distinct_replicates(self) -> int:
        """The number of replicates to compute: one, if nothing is drawn again."""
        return self.replicates if self.redrawn else 1

    @cached_property
    def seconds(self) -> float:
        """Roughly how long the whole experiment takes on one core."""
        return self.distinct_replicates * sum(map(seconds_a_fit, self.scenes))

    @cached_property
    def idle(self) -> list[str]:
        """The varied settings that have no effect in any cell."""

        def matters(name: str, scene: CellSettings) -> bool:
            has_nothing_to_scale = (
                name == "regularization_exponent" and not scene.regularization.nugget
            )
            return name in scene.in_effect() and not has_nothing_to_scale

        return [name for name in self.vary if not any(matters(name, s) for s in self.scenes)]

    @property
    def has_python_objects(self) -> bool:
        """Whether some cell has a user's function or kernel."""
        values = (value for scene in self.scenes for value in scene.given.values())
        return any(callable(value) or isinstance(value, Kernel) for value in values)

    @cached_property
    def _in_effect(self) -> dict[str, Any]:
        """What holds in every cell where it applies. A default can differ from cell to cell."""
        seen: dict[str, set[Any]] = {}
        for scene in self.scenes:
            for name, value in scene.in_effect().items():
                seen.setdefault(name, set()).add(value)
        common = {k: v.pop() for k, v in seen.items() if len(v) == 1 and k not in self.vary}
        return {**common, **{name: getattr(self, name) for name in _OWN}}

    def replace(self, **changes: Any) -> Self:
        if self.vary.keys() & {"target", "kernel", "dim"}:  # then no value has just one default
            return type(self)({**self.given, **changes})
        return super().replace(**changes)

    def remarks(self, digits: int) -> list[str]:
        return [*dict.fromkeys(note for scene in self.scenes for note in scene.remarks(digits))]
