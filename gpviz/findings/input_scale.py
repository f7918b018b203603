"""The finding `input_scale`: an input that spans decades, and that acts through its logarithm."""

from collections.abc import Iterator

from gpviz.findings.finding import Finding
from gpviz.findings.registry import CHECKS, KINDS, LATENT_CHECKS, Check, Kind
from gpviz.gp import search
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.initial import open_model
from gpviz.model.spec import ModelSpec
from gpviz.progress import step
from gpviz.tables.table import listed, quoted

_MOST_SITES = 200
_FEWEST_SITES = 12
_CLEAR_GAIN = 6.0  # in log likelihood
_MOST_TRIED_ALONE = 3  # inputs


def _likelihood(dataset: Dataset) -> float:
    def value_of(gp: GP) -> float:
        fit = search.fit_expression if dataset.has_categories else search.fit_one_kernel
        return fit(gp, dataset.sites).value

    kernels = (ModelSpec(nu=nu) for nu in (0.5, 2.5))
    return max(value_of(open_model(dataset, one)) for one in kernels)


def likelier_logarithms(dataset: Dataset) -> tuple[tuple[int, ...], float]:
    """Return the inputs whose logarithms suit a Matérn kernel best, and the gain in log likelihood.

    They include those that are on a log scale already. No fit is made unless some input spans
    decades.
    """
    wide = [
        place
        for place, one in enumerate(dataset.inputs)
        if one.spans_decades and not (one.is_log or one.bend > 0 or place in dataset.on_the_globe)
    ]
    if not wide or len(dataset.sites) < _FEWEST_SITES:
        return dataset.logged, 0.0
    some = dataset.at_most(_MOST_SITES)
    choices = [[], wide, *([place] for place in wide if 1 < len(wide) <= _MOST_TRIED_ALONE)]
    values = {}
    for done, more in enumerate(choices):
        places = tuple(sorted([*dataset.logged, *more]))
        with step("Trying the logarithm of an input", done, len(choices)):
            values[places] = _likelihood(some.with_logarithms_of(places))
    best = max(values, key=values.__getitem__)
    return best, values[best] - values[dataset.logged] if best != dataset.logged else 0.0


def input_scale_findings(spec: ModelSpec, dataset: Dataset) -> Iterator[Finding]:
    """Find inputs with whose logarithms the data are far likelier."""
    places, gain = likelier_logarithms(dataset)
    if gain > _CLEAR_GAIN:
        new = [dataset.inputs[place].name for place in places if place not in dataset.logged]
        remedy: dict[str, object] = {"log_inputs": [dataset.inputs[at].name for at in places]}
        if spec.length_scale:  # which was in the old units
            remedy["length_scale"] = []
        yield Finding(
            "input_scale",
            f"Most values of {listed(map(quoted, new))} crowd at the low end of a range of "
            "several decades, where one length scale cannot follow the output. On a log scale "
            f"the log marginal likelihood is higher by {gain:.0f}.",
            remedy,
            "Use a log scale",
        )


CHECKS.append(Check(lambda case: input_scale_findings(case.analysis.model, case.dataset), 20))
LATENT_CHECKS.append(
    Check(lambda case: input_scale_findings(case.analysis.model, case.working), 20)
)
KINDS["input_scale"] = Kind(
    {"": "Give the model the logarithm of that input."},
    symptoms=("periodic", "nonstationary", "at_bound", "heavy_tails"),
    is_uneven=True,
)
