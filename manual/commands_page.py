"""The reference of the commands, from their argparse parsers.

It reads the parsers' actions, since their formatted help differs between versions of Python.
"""

import argparse
from collections.abc import Iterator

from gpviz.cli import _parser
from manual.markup import code, fenced, prose, table


def _sentence(text: str) -> str:
    stop = "." if text and text[-1] not in ".…" else ""
    return prose(text[:1].upper() + text[1:]) + stop


def _value(action: argparse.Action) -> str:
    return str(action.metavar or action.dest.upper())


def _spellings(action: argparse.Action) -> list[str]:
    """List the ways to write an argument."""
    if not action.option_strings:
        return [_value(action) + " ..." * (action.nargs in ("*", "+"))]
    value = "" if action.nargs == 0 else f" {_value(action)}"
    return [flag + value for flag in action.option_strings]


def _meaning(action: argparse.Action) -> str:
    if action.dest == "settings":
        return "Any number of [settings](reference-settings.md)."
    return _sentence((action.help or "") % vars(action))


def _command(name: str, summary: str, parser: argparse.ArgumentParser) -> Iterator[str]:
    actions = [one for one in parser._actions if not isinstance(one, argparse._HelpAction)]
    usage = [_spellings(one)[0] for one in actions if one.required or not one.option_strings]
    has_options = any(one.option_strings and not one.required for one in actions)
    yield f"## `gpviz {name}`"
    yield _sentence(summary)
    yield fenced(" ".join(["gpviz", name, *usage, *["[options]"] * has_options]), "text")
    yield table(
        ("Argument", "Meaning"), ((code(_spellings(one)), _meaning(one)) for one in actions)
    )
    if parser.epilog:
        yield prose(parser.epilog)


def blocks() -> Iterator[str]:
    """Yield the page's headings, paragraphs and tables."""
    [commands] = (one for one in _parser()._actions if isinstance(one, argparse._SubParsersAction))
    yield "# Commands"
    yield (
        "Each command also takes `--help`. The [exit statuses](reference.md#exit-statuses) and "
        "the [environment variables](reference.md#environment-variables) are common to all."
    )
    for choice in commands._choices_actions:
        yield from _command(choice.dest, choice.help or "", commands.choices[choice.dest])
