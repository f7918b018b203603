"""The reference of the Python interface, from its signatures and its NumPy-style docstrings."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import gpviz
from manual.markup import fenced, prose, table

# In the order of the page. A class lists its public members, or has None if all are public.
PUBLIC: dict[str, tuple[str, ...] | None] = {
    "run": (),
    "diagnose": (),
    "calibrate": (),
    "Result": None,
    "figure": (),
    "page": (),
    "Regressor": None,
    "load": (),
    "Kernel": ("covariance", "matrix", "diagonal"),
    "Parameter": (),
    "GpvizError": (),
    "SettingError": (),
    "ComputationError": (),
    "AnswerWarning": (),
}
INTERNAL = {"Regressor.around"}
_UNSHOWN = {"self", "tier"}  # the precision of a kernel is for gpviz to choose
_MADE_BY_GPVIZ = {"Result"}  # so its signature is of no use to a reader
_COLUMNS = {
    "Parameters": ("Parameter", "Type", "Meaning"),
    "Attributes": ("Attribute", "Type", "Meaning"),
}
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)((?:\n +.*)*)", re.MULTILINE)


def _signature(name: str, callable_: Any) -> str:
    """Write a signature without its annotations, on several lines if it is long."""
    parameters = inspect.signature(callable_).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name not in _UNSHOWN]
    line = f"{name}{inspect.Signature(bare)}"
    if len(line) <= 80:
        return line
    arguments = re.split(r", (?![^()]*\))", line[len(name) + 1 : -1])
    return "\n".join([f"{name}(", *(f"    {argument}," for argument in arguments), ")"])


def _paragraphs(text: str) -> Iterator[str]:
    for paragraph in filter(str.strip, text.split("\n\n")):
        if paragraph.startswith(">>>"):
            # The docstring's own test runs it, with names that a page does not have.
            lines = re.sub(r" +# doctest:.*", "", paragraph).splitlines()
            shown = (line[4:] if line[:3] in (">>>", "...") else f"# {line}" for line in lines)
            yield fenced("\n".join(shown), "python")
        else:
            yield prose(paragraph)


def _section(title: str, text: str) -> Iterator[str]:
    entries = _ENTRY.findall(text)
    if title in _COLUMNS:
        rows = []
        for head, meaning in entries:
            names, _, kind = head.partition(" : ")
            rows.append((f"`{names}`", prose(kind), prose(meaning)))
        yield table(_COLUMNS[title], rows)
    elif title == "Other Parameters":
        yield "It takes [the settings of the study `diagnose`](reference-settings.md#diagnose)."
    elif title in ("Returns", "Raises", "Warns"):
        for head, meaning in entries:
            yield f"**{title}** `{head}`. {prose(meaning)}".rstrip()
    else:
        if title != "Examples":
            yield f"**{title}.**"
        yield from _paragraphs(text)


def _docstring(documented: Any) -> Iterator[str]:
    summary, *sections = _SECTION.split(inspect.getdoc(documented) or "")
    yield from _paragraphs(summary)
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield from _section(title, text.strip())


def members(name: str) -> dict[str, Any]:
    """Return the public methods and properties of a public class, by name."""
    owner = getattr(gpviz, name)
    if (chosen := PUBLIC[name]) is not None:
        return {member: getattr(owner, member) for member in chosen}
    found = {}
    for base in reversed(owner.__mro__):
        for member, value in vars(base).items():
            function = value.fget if isinstance(value, property) else getattr(value, "func", value)
            is_ours = str(getattr(function, "__module__", "")).startswith("gpviz.")
            if is_ours and member[0] != "_" and f"{name}.{member}" not in INTERNAL:
                found[member] = value
    return dict(sorted(found.items()))


def blocks() -> Iterator[str]:
    """Yield the page's headings, paragraphs and tables."""
    yield "# Python"
    yield "Each of these names is an attribute of the package `gpviz`."
    for name in PUBLIC:
        public = getattr(gpviz, name)
        yield f"## `gpviz.{name}`"
        is_error = isinstance(public, type) and issubclass(public, Exception)
        if is_error:
            yield fenced(
                f"class {name}({', '.join(base.__name__ for base in public.__bases__)})", "python"
            )
        elif name not in _MADE_BY_GPVIZ:
            yield fenced(_signature(f"gpviz.{name}", public), "python")
        yield from _docstring(public)
        for member, value in members(name).items():
            yield f"### `{name}.{member}`"
            if inspect.isfunction(value):
                yield fenced(_signature(member, value), "python")
            yield from _docstring(value)
