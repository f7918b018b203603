"""The choices under a question: how a lesson writes them, and how a page shows them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from string import ascii_uppercase

from markdown_it.token import Token

from gpviz.figures.markup import Slots, counted
from gpviz.shell.lessons.lesson import Choice, LessonError, LessonPlace, Medium
from gpviz.shell.lessons.markup import first_line, passage_of

MOST_CHOICES = 8
_BOX = re.compile(r"\[([xX ]?)\]\s*")
_FORM = "Write a choice as - [ ] Its text, with any feedback on a line below it that starts with >."


def _choice(item: list[Token], path: Path) -> Choice:
    """Read the tokens of one item of the list: its paragraph, and then perhaps a quotation."""
    words = item[2] if item[1].type == "paragraph_open" else None
    first = words.children[0] if words and words.children else None
    quoted = item[4:-1]
    blocks = [token.type for token in quoted if token.level == quoted[0].level]
    box = _BOX.match(first.content) if first and first.type == "text" else None
    if not (words and first and box) or blocks not in ([], ["blockquote_open", "blockquote_close"]):
        raise LessonError(path, first_line(item[0]), _FORM)
    first.content = first.content[box.end() :]
    if not (text := passage_of([words], path)).html.strip():
        raise LessonError(path, first_line(item[0]), "This choice has no text.")
    return Choice(text, passage_of(quoted[1:-1], path), bool(box[1].strip()))


def take_choices(tokens: list[Token], path: Path) -> tuple[Choice, ...]:
    """Remove the list of choices from a question's tokens, and return them.

    A list holds the choices if any of its items starts with a box, as in a task list.
    """
    edges = [at for at, token in enumerate(tokens) if "_list_" in token.type and not token.level]
    lists = [
        (start, end)
        for start, end in zip(edges[::2], edges[1::2], strict=True)
        if any(token.level == 3 and _BOX.match(token.content) for token in tokens[start:end])
    ]
    if not lists:
        return ()
    if len(lists) > 1:
        problem = "A question has one list of choices. Indent each line of feedback by two spaces."
        raise LessonError(path, first_line(tokens[lists[1][0]]), problem)
    [(start, end)] = lists
    items = [at for at in range(start, end) if tokens[at].level == 1 and tokens[at].nesting == 1]
    choices = tuple(_choice(tokens[one:other], path) for one, other in pairwise([*items, end]))
    line = first_line(tokens[start])
    if not 2 <= len(choices) <= MOST_CHOICES:
        raise LessonError(path, line, f"A question may have from 2 to {MOST_CHOICES} choices.")
    if not any(choice.is_right for choice in choices):
        raise LessonError(path, line, "No choice is right. Mark the right one with [x].")
    del tokens[start : end + 1]
    return choices


def choice_slots(
    place: LessonPlace, medium: Medium, chosen: int | None, tally: Sequence[int] = ()
) -> Slots:
    """Show the choices as buttons, each with its votes if there is a `tally`.

    Nothing in the HTML tells the right choice until the answer is revealed. Then the `chosen` one
    gets its feedback.
    """
    choices = place.step.choices
    buttons = []
    for index, choice in enumerate(choices):
        is_right = place.revealed and choice.is_right
        mark = '<i role="img" aria-label="Right:">✓</i>' if is_right else ""
        state = f'aria-pressed="{str(index == chosen).lower()}"' + " class=right" * is_right
        votes = ""
        if tally:
            state += f' style="--share:{tally[index] / (sum(tally) or 1):.0%}"'
            votes = f'<output title="{counted(tally[index], "vote")}">{tally[index]}</output>'
        buttons.append(
            f'<button type="button" data-action="lesson:choose:{place.number}:{index}" {state}>'
            f"<i>{ascii_uppercase[index]}</i><span>{choice.text.shown(medium)}</span>"
            f"{mark}{votes}</button>"
        )
    feedback = ""
    if place.revealed and chosen is not None:
        verdict = "right" if choices[chosen].is_right else "not right"
        feedback = f"<strong>{ascii_uppercase[chosen]} is {verdict}.</strong> "
        feedback += choices[chosen].feedback.shown(medium)
    return {"choices": "".join(buttons), "feedback": feedback}
