"""A mystery as a homework sheet, which holds neither its seed nor its answer."""

from gpviz.figures.export.document import Grid, Heading, Picture, document_as_html
from gpviz.studies.mystery.case import Mystery
from gpviz.studies.mystery.faults import FAULTS
from gpviz.studies.mystery.figures import plots_of
from gpviz.studies.mystery.words import model_in_words

_PICTURES = (("fit", "residuals"), ("qq", "smoothness"), ("periodogram",))
_QUESTIONS = (
    "1. Which fault does the model have? Choose one from the table.",
    "2. Which plot shows it, and how? Say also how you ruled out the next likeliest fault.",
    "3. How would you change the model to cure it?",
)
_TERMS = (
    "A leave-one-out error is a row’s value less its prediction from all the other rows. Divided "
    "by the predicted standard deviation, it is a standard score, or standardised residual. Under "
    "a correct model these scores are standard normal."
)


def sheet_of(mystery: Mystery, student: str, data_file: str) -> bytes:
    """Return one HTML file with the question, the choices, the model and its diagnostics."""
    plots = plots_of(mystery)
    blocks: list[Heading | Grid | Picture | str] = [
        f"A Gaussian process was fitted to the {len(mystery.x)} rows of {data_file}. The model has "
        "exactly one of the faults below.",
        Grid([("Fault", "Meaning"), *((one.label, one.meaning) for one in FAULTS.values())]),
        Heading("Questions"),
        *_QUESTIONS,
        Heading("The model"),
        f"{model_in_words(mystery)} Its constant mean and its scale are estimated too.",
        Heading("Diagnostics"),
        _TERMS,
    ]
    for names in _PICTURES:
        shown = [plots[name] for name in names]
        blocks += [Picture(shown), *(f"{one.frame.title}: {one.frame.hint}" for one in shown)]
    return document_as_html(f"A mystery for {student}", blocks)
