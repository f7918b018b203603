"""Finding the cycles that a structure lacks."""

from gpviz.findings.seasons import Residuals, frequencies_of, peaks_of
from gpviz.gp.periods import likely_periods
from gpviz.numerics.tier import Floats
from gpviz.search.structure import KernelStructure, likeliest

_MOST_CYCLES = 2
_PEAKS = 3
_OVERTONES = (1, 2, 3)
_FEWEST_REPEATS = 1.9
_FITTED = 2
_SHARES = (1.0, 0.1, 0.01, 0.001)  # of the main term's variance
_WORTH_A_FIT = 1.0  # a gain in log likelihood before anything is fitted


def _guesses(structure: KernelStructure) -> list[tuple[int, float]]:
    """List places and periods: the waves that gain most, and cycles whose overtones they may be."""
    dataset = structure.dataset
    if not (frequencies := frequencies_of(dataset)):
        return []
    times = dataset.standard(dataset.x[dataset.first_rows])
    residuals = Residuals.of(structure.gp, dataset)
    waves = [
        (wave.place, residuals.sharpened(times[:, wave.place], wave.cycles))
        for _, wave in peaks_of(residuals, times, frequencies)[:_PEAKS]
    ]
    # A rough term can hide a slow one.
    if len(dataset.inputs) == 1 and not structure.having("cycle"):
        waves.append((0, dataset.inputs[0].length / likely_periods(*_series(structure))[0]))
    known = [
        (one.place, dataset.inputs[one.place].length / one.period)
        for one in structure.having("cycle")
    ]
    fresh: list[tuple[int, float]] = []
    for place, cycles in ((at, wave / overtone) for at, wave in waves for overtone in _OVERTONES):
        is_new = all(at != place or abs(cycles - other) > 0.5 for at, other in (*known, *fresh))
        if cycles >= _FEWEST_REPEATS and is_new:
            fresh.append((place, cycles))
    return [(place, dataset.inputs[place].length / cycles) for place, cycles in fresh]


def _series(structure: KernelStructure) -> tuple[Floats, Floats]:
    return structure.dataset.sites.x[:, 0], structure.dataset.sites.y


def _with_another_cycle(structure: KernelStructure) -> KernelStructure | None:
    start = structure.with_some_noise().weighed()
    screened = [
        likeliest(start.with_cycle(place, period, share, 1.0).weighed() for share in _SHARES)
        for place, period in _guesses(structure)
    ]
    screened.sort(key=lambda one: -one.log_likelihood)
    promising = [
        one for one in screened if one.log_likelihood > start.log_likelihood + _WORTH_A_FIT
    ]
    if not structure.having("cycle"):
        promising = promising or screened[:1]
    fits = [one.fitted() for one in promising[:_FITTED]]
    best = likeliest([structure, *fits])
    return best if best.information > structure.information else None


def with_cycles(structure: KernelStructure) -> KernelStructure:
    """Add the cycles that pay for their parameters, if there are any."""
    while len(structure.having("cycle")) < _MOST_CYCLES and (
        better := _with_another_cycle(structure)
    ):
        structure = better
    return structure
