"""What a page says of the likelihood."""

from gpviz.figures.markup import Cell, button, figure, prose
from gpviz.gp.transforms import IDENTITY
from gpviz.model.latent import LatentForecaster
from gpviz.model.outputs import are_counts
from gpviz.studies.diagnose.report import Report

_LABELS = {
    "normal": "Normal",
    "student_t": "Student t",
    "poisson": "Poisson",
    "negative_binomial": "Negative binomial",
}


def title_of_the_likelihood(report: Report) -> str:
    """Name the likelihood as it stands within a sentence."""
    if report.latent:
        return report.latent.likelihood.title
    return "normal, within limits" if report.dataset.limits else "normal"


def _alternatives(report: Report) -> list[str]:
    """List the other likelihoods that the output's values allow."""
    dataset = report.dataset
    if "trials" in dataset.side or (dataset.is_censored and not dataset.limits):
        return ["normal"] if "transform" in report.examined.chosen else []
    names = ["normal", "student_t"]
    if dataset.transform == IDENTITY and are_counts(dataset.observed).all():
        names = (
            ["normal"]
            if report.likelihood == "binomial"
            else ["normal", "poisson", "negative_binomial"]
        )
    return [name for name in names if name != report.likelihood or dataset.limits]


def likelihood_line(report: Report) -> list[str]:
    """Say what `auto` chose and why, with a button for each alternative, if there was a choice."""
    choice = report.why_this_likelihood
    if not (choice and choice.had_rivals):
        return []
    labels = _LABELS | ({"normal": "No logarithm"} if "transform" in choice.changes else {})
    is_stated = report.dataset.limits and "limits" not in choice.changes
    offers = (
        button(labels[name], f"likelihood={name}")
        for name in _alternatives(report) * (not is_stated)
    )
    instead = f" Use instead: {buttons}" if (buttons := " ".join(offers)) else ""
    title = title_of_the_likelihood(report)
    return [f"<p><b>The likelihood is {title}.</b> {prose(choice.why)}{instead}</p>"]


def likelihood_rows(model: LatentForecaster) -> list[list[Cell]]:
    """List a likelihood and its parameters, for the table of the model."""
    parameters = model.likelihood.described(model.span).items()
    rows: list[list[Cell]] = [[name, figure(value)] for name, value in parameters]
    return [["Likelihood", model.likelihood.title], *rows]


def scale_of(report: Report) -> str:
    """Name the scale on which the kernel works, or return "" if that is the output's own."""
    if report.latent and report.latent.likelihood.link:
        return "the log odds" if report.likelihood == "binomial" else "the logarithm of the mean"
    transform = report.dataset.transform
    return "" if transform == IDENTITY else f"{transform.name}(y)"
