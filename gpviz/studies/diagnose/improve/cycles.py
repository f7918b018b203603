"""Finding the cycles that a form lacks."""

from gpviz.gp.periods import likely_periods
from gpviz.numerics.tier import Floats
from gpviz.studies.diagnose.improve.form import Form, likeliest
from gpviz.studies.diagnose.seasons import Residuals, frequencies_of, peaks_of

_MOST_CYCLES = 2
_PEAKS = 3
_OVERTONES = (1, 2, 3)
_FEWEST_REPEATS = 1.9
_FITTED = 2
_SHARES = (1.0, 0.1, 0.01, 0.001)  # of the main term's variance
_WORTH_A_FIT = 1.0  # a gain in log likelihood before anything is fitted


def _guesses(form: Form) -> list[tuple[int, float]]:
    """List places and periods: the waves that gain most, and cycles whose overtones they may be."""
    sample = form.sample
    if not (frequencies := frequencies_of(sample)):
        return []
    times = sample.standard(sample.x[sample.first_rows])
    residuals = Residuals.of(form.gp, sample)
    waves = [
        (wave.place, residuals.sharpened(times[:, wave.place], wave.cycles))
        for _, wave in peaks_of(residuals, times, frequencies)[:_PEAKS]
    ]
    if len(sample.inputs) == 1 and not form.having("cycle"):  # a rough term can hide a slow one
        waves.append((0, sample.inputs[0].length / likely_periods(*_series(form))[0]))
    known = [
        (one.place, sample.inputs[one.place].length / one.period) for one in form.having("cycle")
    ]
    fresh: list[tuple[int, float]] = []
    for place, cycles in ((at, wave / overtone) for at, wave in waves for overtone in _OVERTONES):
        is_new = all(at != place or abs(cycles - other) > 0.5 for at, other in (*known, *fresh))
        if cycles >= _FEWEST_REPEATS and is_new:
            fresh.append((place, cycles))
    return [(place, sample.inputs[place].length / cycles) for place, cycles in fresh]


def _series(form: Form) -> tuple[Floats, Floats]:
    return form.sample.sites.x[:, 0], form.sample.sites.y


def _with_another_cycle(form: Form) -> Form | None:
    start = form.with_some_noise().weighed()
    screened = [
        likeliest(start.with_cycle(place, period, share, 1.0).weighed() for share in _SHARES)
        for place, period in _guesses(form)
    ]
    screened.sort(key=lambda one: -one.log_likelihood)
    promising = [
        one for one in screened if one.log_likelihood > start.log_likelihood + _WORTH_A_FIT
    ]
    if not form.having("cycle"):
        promising = promising or screened[:1]
    fits = [one.fitted() for one in promising[:_FITTED]]
    best = likeliest([form, *fits])
    return best if best.information > form.information else None


def with_cycles(form: Form) -> Form:
    """Add the cycles that pay for their parameters, if there are any."""
    while len(form.having("cycle")) < _MOST_CYCLES and (better := _with_another_cycle(form)):
        form = better
    return form
