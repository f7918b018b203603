"""A production line, simulated part by part as queues in tandem with limited room."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from gpviz.errors import SettingError
from gpviz.gp.solvers.sparse_grid.grid import Points
from gpviz.gp.solvers.sparse_grid.points import Coordinates
from gpviz.numerics.multi_double.scalars import compiled
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint
from gpviz.settings.parameters import Real
from gpviz.worlds.simulators import base

_ROOM = 10  # parts at one station
_HORIZON = 200.0  # the time for which one run lasts
_PRICE = 2e5  # of a finished part
_RUNS_FOR_THE_TRUTH = 100
_MOST_RUNS = 10**6


@compiled
def finished_parts(
    rates: Floats, arrival_rate: float, runs: int, random: np.random.Generator
) -> Floats:
    """Count the parts that are finished by the horizon, in each run from an empty line.

    Arrivals are Poisson, and each station's service times are exponential at its rate. A part that
    finds the first station full is lost, and one that finds a later station full waits where it is.
    """
    stations, counts = len(rates), np.zeros(runs)
    for run in range(runs):
        left = np.zeros((_ROOM, stations + 1))  # when each of the last parts left each station
        part, arrival = 0, random.standard_exponential() / arrival_rate
        while arrival < _HORIZON:
            own, ahead = left[part % _ROOM], left[(part - 1) % _ROOM]
            if own[0] <= arrival:
                time = arrival
                for j in range(stations):
                    served = max(time, ahead[j]) + random.standard_exponential() / rates[j]
                    time = own[j] = max(served, own[j + 1])
                if time > _HORIZON:
                    break
                part += 1
            arrival += random.standard_exponential() / arrival_rate
        counts[run] = part
    return counts


class ProductionLine(base.Simulator):
    """Queues in tandem, served at the rates x in (0, 2)^d: revenue over the cost of the rates."""

    key, title, rank = "production_line", "Production line", 3
    about = "A simulated line of queues"
    caveat = f"The truth is a mean of {_RUNS_FOR_THE_TRUTH} runs, so it has a small error itself."
    paper_noise: ClassVar = {"low": {"arrival_rate": 0.5}, "high": {"arrival_rate": 2}}

    dim = base.dim_parameter(20, 50)
    n = base.size_parameter(1500)
    replications = base.replications_parameter(10, 2, 1000)
    test_width = base.width_parameter(1.0)
    test_levels = base.levels_parameter(0)
    methods = base.methods_parameter("fourier", "orthogonal")
    arrival_rate = Real(
        0.5,
        bounds=(0.01, 10),
        stops=(0.25, 0.5, 1, 2, 4),
        label="Arrival rate",
        doc="The rate at which parts arrive at the production line.",
    )

    @property
    def plane(self) -> tuple[int, int]:
        """The two stations before the last, as in the paper's Figure 7."""
        return (self.dim - 2, self.dim - 1) if self.dim > 2 else (1, 2)

    def check(self) -> None:
        if self.n * self.replications > _MOST_RUNS:
            raise SettingError(
                f"n × replications must be at most {_MOST_RUNS:,} runs of the production line.",
                "replications",
            )

    def _outputs(self, x: Floats, runs: int, random: np.random.Generator) -> Floats:
        """Return the revenue over the cost in each of several runs at one point."""
        checkpoint()
        costs = 1 + 2 * x @ np.arange(1, len(x) + 1)
        return _PRICE * finished_parts(2 * x, self.arrival_rate, runs, random) / costs

    def values(self, x: Coordinates, random: np.random.Generator) -> Floats:
        return np.array([self._outputs(u, _RUNS_FOR_THE_TRUTH, random).mean() for u in x.full()])

    def runs(
        self, design: Points, values: Callable[[], Floats], random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        outputs = np.array([self._outputs(u, self.replications, random) for u in design.full()])
        return outputs.mean(axis=1), outputs.var(axis=1, ddof=1) / self.replications
