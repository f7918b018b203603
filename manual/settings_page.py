"""The reference of the studies' settings, from their Param declarations."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from gpviz.settings.base import Settings
from gpviz.settings.component import Component, Family
from gpviz.settings.parameters import Choice, Choices, Text, to_text
from gpviz.studies.catalogue import STUDIES
from gpviz.studies.study import Study
from manual.markup import code, prose, table

_HEADER = ("Setting", "Default", "Meaning")
_BASE = "explore"  # a study that shares most of its settings lists only where it differs
_MOST_CHARACTERS = 24  # of a default that is not broken over lines

Row = tuple[str, str, str]


def _owners(settings: type[Settings], name: str) -> list[tuple[str, type[Component]]]:
    """List the components that have a setting, each with the choice that selects it, if any."""
    for kind in (settings, *settings.groups.values()):
        if name in kind.settings():  # which overrules the members of a family
            return [("", kind)]
    chosen = [
        (f"{family}={key}", member)
        for family, parameter in settings.settings().items()
        if isinstance(parameter, Family)
        for key, member in parameter.members.items()
    ]
    return [(choice, kind) for choice, kind in chosen if name in kind.settings()]


def _value(value: object) -> str:
    if value is None or value in ("", (), {}) or (text := to_text(value)) == "{}":
        return "not set"
    if isinstance(value, float) and len(text) > 12:
        return f"about {value:.4g}"
    return f"`{re.sub(', ?', ', ', text) if len(text) > _MOST_CHARACTERS else text}`"


def _with_exceptions(texts: dict[str, str]) -> str:
    """Give the first choice's text, and then each other text with the choices that have it."""
    choices_of = defaultdict(list)
    for choice, text in texts.items():
        choices_of[text].append(choice)
    usual, *others = choices_of
    return "; ".join([usual, *(f"with {code(choices_of[text])}: {text}" for text in others)])


def _default(settings: type[Settings], kind: type[Component], name: str) -> str:
    in_1d, in_2d = (_value(settings.default(kind, name, dim)) for dim in (1, 2))
    has_2d = "dim" in settings.settings()
    return f"{in_1d} (in 2-D, {in_2d})" if has_2d and in_1d != in_2d else in_1d


def _allowed(parameter: Any) -> str:
    if isinstance(parameter, Text):
        return "text"
    text = prose(parameter.allowed())
    if isinstance(parameter, Choice | Choices):
        words = parameter.objects if isinstance(parameter, Choice) else parameter.names.values()
        options = [str(word) for word in words]
        return text.replace(", ".join(options), code(options))
    return text


def _row(settings: type[Settings], name: str, parameter: Any) -> Row:
    owners = _owners(settings, name)
    default = _with_exceptions({choice: _default(settings, kind, name) for choice, kind in owners})
    allowed = _with_exceptions({choice: _allowed(kind.settings()[name]) for choice, kind in owners})
    label = (parameter.label or "").partition(" (")[0]  # without a hint for the page
    is_new = label.casefold() not in ("", name.replace("_", " "))
    title = f"**{prose(label)}{'' if label.endswith('?') else '.'}**" * is_new
    meaning = [title, prose(parameter.doc or ""), f"It takes {allowed}."]
    choices = [choice for choice, _ in owners]
    if all(choices) and len(choices) <= 3:
        meaning.append(f"It applies with {code(choices)}.")
    return f"`{name}`", default, " ".join(filter(None, meaning))


def _rows(settings: type[Settings]) -> dict[str, Row]:
    return {name: _row(settings, name, one) for name, one in settings.vocabulary().items()}


def _study(study: Study, base: dict[str, Row]) -> Iterator[str]:
    page = "your-data" if study.key == "diagnose" else study.key.replace("_", "-")
    yield f"## {study.key}"
    yield (
        f"{prose(study.question)} See [the study's page]({page}.md) and "
        f"[its results](reference-results.md#{study.key})."
    )
    rows = _rows(study.settings)
    own = {name: row for name, row in rows.items() if base.get(name) != row}
    if study.key != _BASE and len(own) < 0.75 * len(rows):
        shared = code(name for name in rows if name not in own)
        yield f"These settings are as in [`{_BASE}`](#{_BASE}): {shared}. The others are its own."
        rows = own
    yield table(_HEADER, rows.values())
    if view := _rows(study.view):
        yield "A link to its page, `gpviz.page`, `gpviz.figure` and `gpviz export` also take these:"
        yield table(_HEADER, view.values())


def blocks() -> Iterator[str]:
    """Yield the page's headings, paragraphs and tables."""
    yield "# Settings"
    yield (
        "A setting has [one name](reference.md#writing-a-setting) in Python, in a link and on the "
        "command line. Bold words are the label of its control on the page."
    )
    base = _rows(STUDIES[_BASE].settings)
    for study in STUDIES.values():
        yield from _study(study, base)
