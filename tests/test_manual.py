"""The manual's reference follows the code, and its index and its pictures follow its pages."""

import inspect
import re
from collections import Counter

import pytest

import gpviz
from manual import python_page
from manual.hooks import CHANGELOG, ROOT, navigation
from manual.markup import prose
from manual.reference import DOCS, PAGES, generated
from tests.browser.screenshot import FOLDER, LINKS

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in DOCS.glob("*.md")}


def pages_of(entries):
    for entry in entries:
        [target] = entry.values()
        yield from [target] if isinstance(target, str) else pages_of(target)


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_up_to_date(page):
    assert TEXTS[page] == generated(page), "Run `make docs`, and commit the page."


def test_every_public_name_is_in_the_reference_with_a_docstring():
    assert sorted(python_page.PUBLIC) == sorted(gpviz.__all__)
    for name in python_page.PUBLIC:
        documented = {name: getattr(gpviz, name), **python_page.members(name)}
        assert [name for name, one in documented.items() if not inspect.getdoc(one)] == []


def test_the_index_lists_every_page_once():
    assert sorted(pages_of(navigation(TEXTS["index.md"]))) == sorted([*TEXTS, CHANGELOG])


def test_the_navigation_nests_as_the_headings_do():
    index = "[x](x.md)\n## A\n### B\n- [b](b.md): [y](y.md)\n## C\n- [c](../c.md)\n"
    assert navigation(index)[1:] == [{"A": [{"B": [{"b": "b.md"}]}]}, {"C": [{"c": "c.md"}]}]


def test_no_page_repeats_a_heading():
    """GitHub and MkDocs would number the second one's anchor differently."""
    for page, text in TEXTS.items():
        without_code = re.sub(r"(?ms)^(`{3,}).*?^\1$", "", text)
        counts = Counter(re.findall(r"(?m)^#+ (.*)", without_code.lower()))
        assert [title for title, count in counts.items() if count > 1] == [], page


def test_the_pictures_that_are_shown_are_those_that_the_command_takes():
    everything = "".join([*TEXTS.values(), (ROOT / "README.md").read_text(encoding="utf-8")])
    shown = set(re.findall(r"pictures/([\w-]+)\.png", everything))
    assert shown == set(LINKS) == {file.stem for file in FOLDER.iterdir()}


def test_plain_text_is_not_taken_for_markup():
    assert prose("a*b <c> |y|\n  `d*e` f_g") == r"a\*b &lt;c> &#124;y&#124; `d*e` f_g"
