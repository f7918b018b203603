"""The finding `input_scale`: an input that spans decades, and that acts through its logarithm."""

from collections.abc import Iterator

from gpviz.gp import search
from gpviz.gp.process import GP
from gpviz.progress import step
from gpviz.studies.diagnose.evidence import Finding
from gpviz.studies.diagnose.model import open_model
from gpviz.studies.diagnose.sample import Sample
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.table import listed, quoted

_MOST_SITES = 200
_FEWEST_SITES = 12
_CLEAR_GAIN = 6.0  # in log likelihood
_MOST_TRIED_ALONE = 3  # inputs


def _likelihood(sample: Sample) -> float:
    def value_of(gp: GP) -> float:
        fit = search.fit_expression if sample.has_categories else search.fit_one_kernel
        return fit(gp, sample.sites).value

    kernels = (DiagnoseSettings({"kernel": f"matern(nu={nu})"}) for nu in (0.5, 2.5))
    return max(value_of(open_model(sample, one)) for one in kernels)


def likelier_logarithms(sample: Sample) -> tuple[tuple[int, ...], float]:
    """Return the inputs whose logarithms suit a Matérn kernel best, and the gain in log likelihood.

    They include those that are on a log scale already. No fit is made unless some input spans
    decades.
    """
    wide = [
        place
        for place, one in enumerate(sample.inputs)
        if one.spans_decades and not (one.is_log or one.bend > 0)
    ]
    if not wide or len(sample.sites) < _FEWEST_SITES:
        return sample.logged, 0.0
    some = sample.at_most(_MOST_SITES)
    choices = [[], wide, *([place] for place in wide if 1 < len(wide) <= _MOST_TRIED_ALONE)]
    values = {}
    for done, more in enumerate(choices):
        places = tuple(sorted([*sample.logged, *more]))
        with step("Trying the logarithm of an input", done, len(choices)):
            values[places] = _likelihood(some.with_logarithms_of(places))
    best = max(values, key=values.__getitem__)
    return best, values[best] - values[sample.logged] if best != sample.logged else 0.0


def input_scale_findings(settings: DiagnoseSettings, sample: Sample) -> Iterator[Finding]:
    """Find inputs with whose logarithms the data are far likelier."""
    places, gain = likelier_logarithms(sample)
    if gain > _CLEAR_GAIN:
        new = [sample.inputs[place].name for place in places if place not in sample.logged]
        remedy: dict[str, object] = {"log_inputs": [sample.inputs[at].name for at in places]}
        if settings.length_scale:  # which was in the old units
            remedy["length_scale"] = []
        yield Finding(
            "input_scale",
            f"Most values of {listed(map(quoted, new))} crowd at the low end of a range of several "
            "decades, where one length scale cannot follow the output. On a log scale the data are "
            f"far likelier, by {gain:.0f} in log likelihood.",
            remedy,
            "Use a log scale",
        )
