"""The finding `periodic`: a cycle in the data that the model does not know of.

A short length scale can follow a cycle from row to row, so the errors need not show it. The search
therefore adds a sine and a cosine to the model's mean, and asks how much likelier the data become.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Check, Kind
from gpviz.gp.fit import Fit, fit
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.kernels.combined import OnInputs
from gpviz.kernels.matern import Matern
from gpviz.kernels.periodic import Periodic
from gpviz.kernels.single import with_nu
from gpviz.model.dataset import Dataset
from gpviz.model.initial import noise_is_on_floor, stated_kernel
from gpviz.model.spec import ModelSpec
from gpviz.numerics.ladder import BeyondLimit
from gpviz.numerics.tier import Floats
from gpviz.progress import checkpoint, step
from gpviz.tables.table import quoted

MOST_SITES = 500
_FEWEST_SITES = 24
_FEWEST_VALUES = 16  # of an input
_FEWEST_CYCLES = 2.9
_MOST_CYCLES = 1000
_STEPS_A_CYCLE = 5
_CYCLES_AT_ONCE = 500
_CHANCE = 0.006
_CHANCE_AMONG_INPUTS = 1e-4  # a table with several inputs seldom has a cycle, so it takes more
_WORTH_A_FIT = 2.0  # a gain in log likelihood with the kernel as it is
_PEAKS_FITTED = 2
_GAIN_OF_A_FUNDAMENTAL = 7.0
_MOST_SEASONS = 2


@dataclass(frozen=True)
class Season:
    """A cycle along the input at `place`."""

    place: int
    cycles: float  # in that input's range
    log_likelihood: float = math.nan  # with it, less the price of having searched for it

    def period(self, dataset: Dataset) -> float:
        """Return its length in the input's units, which are days for a date."""
        return float(f"{dataset.inputs[self.place].length / self.cycles:.5g}")


@dataclass(frozen=True)
class Residuals:
    """Independent standard errors, and the matrix that made them of the data."""

    whitener: Floats
    values: Floats

    @classmethod
    def of(cls, gp: GP, dataset: Dataset) -> "Residuals":
        """Whiten a dataset's sites under a model."""
        return gp.exactly(
            dataset.sites,
            lambda found: cls(found.whitener(), found.whitened_residuals / found.variance**0.5),
        )

    def gains(self, t: Floats, cycles: Floats) -> Floats:
        """Return how much a wave of each frequency would add to the log likelihood."""
        checkpoint()
        angles = 2 * np.pi * np.outer(t, cycles)
        cos, sin = self.whitener @ np.cos(angles), self.whitener @ np.sin(angles)
        sizes = (cos * cos).sum(axis=0)
        sin -= cos * ((cos * sin).sum(axis=0) / sizes)
        rest = (sin * sin).sum(axis=0) + 1e-12 * sizes  # on a grid, the fastest sine is nothing
        return ((self.values @ cos) ** 2 / sizes + (self.values @ sin) ** 2 / rest) / 2

    def sharpened(self, t: Floats, cycles: float) -> float:
        """Return the frequency of the top of the peak near this one."""
        return minimize_scalar(
            lambda one: -self.gains(t, np.array([one]))[0],
            bounds=(cycles - 0.3, cycles + 0.3),
            method="bounded",
        ).x


def frequencies_of(dataset: Dataset) -> dict[int, Floats]:
    """List the numbers of cycles to try along each input."""
    found = {}
    for place in dataset.numeric if len(dataset.sites) >= _FEWEST_SITES else ():
        along = dataset.inputs[place]
        values = np.unique(along.standard(along.values))
        if len(values) >= _FEWEST_VALUES and not along.bend:
            most = min(0.5 / np.median(np.diff(values)), _MOST_CYCLES)
            if len(dataset.numeric) > 1 and not along.is_date:
                most = min(most, len(values) / 4, 50)
            if most > _FEWEST_CYCLES + 1:
                found[place] = np.arange(_FEWEST_CYCLES, most, 1 / _STEPS_A_CYCLE)
    return found


def price_of(frequencies: dict[int, Floats]) -> float:
    """Return the gain that the best of so many waves seldom reaches by chance."""
    chance = _CHANCE if len(frequencies) == 1 else _CHANCE_AMONG_INPUTS
    return math.log(sum(map(len, frequencies.values())) / _STEPS_A_CYCLE / chance) + 1


def peaks_of(
    residuals: Residuals, times: Floats, frequencies: dict[int, Floats]
) -> list[tuple[float, Season]]:
    """List the waves that gain more than their neighbours, with their gains, the best first."""
    peaks = []
    for place, cycles in frequencies.items():
        runs = np.array_split(cycles, 1 + len(cycles) // _CYCLES_AT_ONCE)
        gains = np.concatenate([residuals.gains(times[:, place], run) for run in runs])
        tops = 1 + np.flatnonzero((gains[1:-1] > gains[:-2]) & (gains[1:-1] >= gains[2:]))
        peaks += [(gains[top], Season(place, cycles[top])) for top in tops]
    return sorted(peaks, key=lambda peak: -peak[0])


def _wave(function: np.ufunc, place: int, start: float, frequency: float, x: Floats) -> Floats:
    return function(2 * np.pi * frequency * (x[:, place] - start))


def _with_wave(gp: GP, dataset: Dataset, season: Season) -> GP:
    along = dataset.inputs[season.place]
    where = season.place, along.origin, season.cycles / along.length
    waves = partial(_wave, np.cos, *where), partial(_wave, np.sin, *where)
    return replace(gp, trend=replace(gp.trend, more=waves))


def _rougher_fits(gp: GP, dataset: Dataset) -> Iterator[Fit]:
    """Refit a Matérn kernel with each lower smoothness, which may explain what a wave would."""
    kernel = gp.kernel
    single = kernel.kernel if isinstance(kernel, OnInputs) and kernel.keeps_smoothness else kernel
    for nu in (1.5, 0.5):
        if isinstance(single, Matern) and nu < single.nu:
            yield fit([replace(gp, kernel=with_nu(gp.kernel, nu))], dataset.sites)


def season_of(gp: GP, dataset: Dataset) -> Season | None:
    """Find a cycle with which a fitted model would be clearly likelier, on up to 500 sites."""
    frequencies = frequencies_of(dataset)
    # Without noise the residuals are not random, and each fit may need a higher precision.
    if not frequencies or noise_is_on_floor(gp) or not gp.noise.shares(dataset.sites.x).any():
        return None
    if isinstance(gp.noise, Nugget) and gp.noise.sd:
        # If the stated noise were too small, any wave that took up some of it would gain a lot.
        gp = replace(gp, noise=Nugget(gp.noise.share))
    some = dataset.at_most(MOST_SITES)
    times = some.standard(some.x[some.first_rows])
    try:
        with step("Looking for a cycle", 0, 1):
            plain = fit([gp], some.sites)
            residuals = Residuals.of(plain.gp, some)
            fits = [
                (fit([_with_wave(plain.gp, some, season)], some.sites), season)
                for gain, season in peaks_of(residuals, times, frequencies)[:_PEAKS_FITTED]
                if gain > _WORTH_A_FIT
            ]
            if not fits:
                return None
            best, season = max(fits, key=lambda pair: pair[0].value)
            if best.value - plain.value < price_of(frequencies) / 2:
                return None
            t = times[:, season.place]
            without = Residuals.of(replace(best.gp, trend=gp.trend), some)
            season = replace(season, cycles=without.sharpened(t, season.cycles))
            best = fit([_with_wave(best.gp, some, season)], some.sites)
            if not (value := best.value - price_of(frequencies)) > plain.value > -math.inf:
                return None
            if any(rival.value > value for rival in _rougher_fits(plain.gp, some)):
                return None
            # The strongest wave may be an overtone of a longer cycle.
            slower = np.array(
                [one for one in season.cycles / np.array([1, 2, 3]) if one >= _FEWEST_CYCLES][1:]
            )
            gains = Residuals.of(best.gp, some).gains(t, slower)
    except BeyondLimit:
        return None
    is_overtone = gains.max(initial=0) > _GAIN_OF_A_FUNDAMENTAL
    return Season(season.place, slower[gains.argmax()] if is_overtone else season.cycles, value)


def season_in_errors(dataset: Dataset, z: Floats) -> Season | None:
    """Find a cycle in the standardised errors of a model that cannot be looked into."""
    frequencies = frequencies_of(dataset)
    rows = dataset.first_rows[:MOST_SITES]
    if not frequencies or not np.ptp(z[rows]):
        return None
    centring = np.eye(len(rows)) - 1 / len(rows)
    residuals = Residuals(centring, centring @ z[rows] / np.std(z[rows]))
    times = dataset.standard(dataset.x[rows])
    for gain, season in peaks_of(residuals, times, frequencies)[:1]:
        if gain > price_of(frequencies):
            return replace(
                season, cycles=residuals.sharpened(times[:, season.place], season.cycles)
            )
    return None


def periodic_finding(dataset: Dataset, season: Season) -> Finding:
    """Make the finding, as yet without a remedy."""
    along, period = dataset.inputs[season.place], season.period(dataset)
    length = f"{period:.4g} days" if along.is_date else f"{period:.4g}"
    message = (
        f"The output repeats along {quoted(along.name)} with a period of {length}, which the model "
        "does not know. It cannot carry that cycle into a gap or beyond the data."
    )
    return Finding("periodic", message, period=period)


def season_findings(spec: ModelSpec, dataset: Dataset, gp: GP) -> Iterator[Finding]:
    """Find a cycle that gpviz's own model lacks, and offer a kernel that has it."""
    if (season := season_of(gp, dataset)) is None:
        return
    finding = periodic_finding(dataset, season)
    seasons = sum(isinstance(leaf, Periodic) for leaf in gp.kernel.leaves())
    if not isinstance(spec.kernel, str) or seasons >= _MOST_SEASONS:
        yield finding
        return
    # The second factor lets the cycle's shape drift, which forgives a period that is a bit off.
    factors = [Periodic(period=season.period(dataset)), Matern(nu=0.5)]
    name = (dataset.inputs[season.place].name,)
    written = [
        (OnInputs(one, (season.place,), name) if len(dataset.inputs) > 1 else one).written()
        for one in factors
    ]
    kernel = f"{stated_kernel(dataset, spec).written()} + {' * '.join(written)}"
    yield replace(finding, remedy={"kernel": kernel}, action="Add the cycle")


CHECKS.append(
    Check(
        lambda case: season_findings(case.analysis.model, case.dataset, case.gp),
        40,
        needs_random_errors=True,
    )
)
LATENT_CHECKS.append(
    Check(lambda case: season_findings(case.analysis.model, case.working, case.working_gp), 40)
)
KINDS["periodic"] = Kind(
    {
        "": "Give the model a term with a period of {period:g}.",
        "scikit-learn": (
            "Add ExpSineSquared(periodicity={period:g}) * RBF() to the kernel, with the period in "
            "the units that the kernel sees."
        ),
        "GPyTorch": "Add ScaleKernel(PeriodicKernel()), and start its period_length at {period:g}.",
        "BoTorch": (
            "Add a PeriodicKernel to covar_module, with the period {period:g} before Normalize."
        ),
        "SMT": "Add the sine and the cosine of 2πx/{period:g} as inputs.",
    }
)
