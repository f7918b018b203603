"""The question of a mystery and its answer, in words."""

from gpviz.figures.markup import Slots, aside, button, prose
from gpviz.figures.text import number, percent
from gpviz.figures.verdict import badge, verdict_badge
from gpviz.studies.mystery.case import Mystery
from gpviz.studies.mystery.faults import FAULTS
from gpviz.studies.mystery.view import NO_GUESS

_ROW_OF_BUTTONS = "display:flex;flex-wrap:wrap;gap:4px;align-items:center;margin:3px 0"
_STRETCHED = "display:grid;flex:1 0 auto"


def _in_a_sentence(key: str) -> str:
    label = FAULTS[key].label.lower()
    return f"a {label}" if key == "periodic" else label


def model_in_words(mystery: Mystery) -> str:
    """Describe the model. The sentences have the same form whatever the fault is."""
    fitted = mystery.report.fitted
    assert fitted
    assert fitted.length_scales is not None
    return (
        f"The model has a Matérn kernel with ν = {mystery.model['nu']:g}, and normal noise with a "
        f"stated standard deviation of {mystery.model['noise_sd']:g}. Its fitted length scale is "
        f"{number(fitted.length_scales[0], 2)}."
    )


def _coverage_in_words(mystery: Mystery) -> str:
    real = mystery.coverage
    function, new, worst = (
        f"<b>{percent(round(share, 2))}</b>"
        for share in (real.of_the_function, real.of_new_observations, real.in_the_worst_fifth)
    )
    return (
        f"The {percent(mystery.report.level)} bands cover {function} of the true function and "
        f"{new} of new observations ({worst} in the worst fifth of x). The worst standard "
        f"score is {number(real.max_score, 2)}."
    )


def _row(*buttons: str, prompt: str = "") -> str:
    """Lay buttons out so that they fill each line, however narrow the screen is."""
    cells = "".join(f'<span style="{_STRETCHED}">{one}</span>' for one in buttons)
    return f'<span style="{_ROW_OF_BUTTONS}">{prompt}{cells}</span>'


def _way_on(label: str, action: str) -> str:
    """Make the button that moves the game on. A lesson has its own, and leaves this one out."""
    return aside("reveal", f"<b>{_row(button(label, action))}</b>")


def question_slots(mystery: Mystery | None, guess: str) -> Slots:
    """Return the banner before the answer. Of the mystery, it reads only the model."""
    *others, last = map(_in_a_sentence, FAULTS)
    choices = [button(one.label, f"guess={key}", key == guess) for key, one in FAULTS.items()]
    return {
        "verdict": badge("", "mystery", "The model has one fault."),
        "summary": f"Is the fault {', '.join(others)} or {last}?",
        "theory": prose(model_in_words(mystery)) if mystery else "The data are being drawn.",
        "notes": aside("reveal", _row(*choices, prompt="Press your guess. ")),
        "precision": _way_on("Reveal", "hide_truth=false"),
    }


def _outcome(mystery: Mystery, guess: str) -> str:
    fault = f"<b>{_in_a_sentence(mystery.fault.key)}</b>"
    if guess == NO_GUESS:
        return f"The fault is {fault}."
    if guess == mystery.fault.key:
        return f"<b>You are right.</b> The fault is {fault}."
    return f"<b>Not this time.</b> You guessed {_in_a_sentence(guess)}, but the fault is {fault}."


def answer_slots(mystery: Mystery, guess: str, to_the_next: str) -> Slots:
    """Return the banner with the answer. `to_the_next` is the action of its button."""
    fault, real = mystery.fault, mystery.coverage
    verdict = verdict_badge(real.verdict, real.covers_enough)
    if real.verdict == "honest":
        verdict = badge("honest", "honest", "It holds despite the fault.")
    return {
        "verdict": verdict,
        "summary": f"{_outcome(mystery, guess)} {prose(fault.meaning)}",
        "theory": f"{prose(fault.sign)} <b>Cure:</b> {prose(fault.cure)}",
        "notes": _coverage_in_words(mystery),
        "precision": _way_on("Next mystery", to_the_next),
    }


def glossary_slots() -> Slots:
    """Return the meaning of each fault, for the sidebar."""
    return {
        key: f"<b>{prose(fault.label)}.</b> {prose(fault.meaning)}" for key, fault in FAULTS.items()
    }
