"""The manual's examples give the output that they show, and its links lead somewhere."""

import doctest
import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from gpviz.studies.catalogue import STUDIES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MARKDOWN = MarkdownIt("commonmark").enable("table")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples_of(page: Path) -> doctest.DocTest:
    """Gather a page's `>>>` examples. They share their variables, as in one interpreter."""
    # A closing fence would count as expected output. An empty line keeps the lines' numbers.
    text = re.sub(r"(?m)^ *```.*$", "", page.read_text(encoding="utf-8"))
    return doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)


def links_of(text: str) -> list[str]:
    """Return where the links and images of some Markdown lead, without those shown as code."""
    spans = (span for block in MARKDOWN.parse(text) for span in block.children or ())
    return [
        str(target) for span in spans if (target := span.attrGet("href") or span.attrGet("src"))
    ]


def anchors_of(text: str) -> set[str]:
    """Return the anchors that GitHub gives to the headings of some Markdown."""
    blocks = MARKDOWN.parse(text)
    counts: Counter[str] = Counter()
    for place, block in enumerate(blocks):
        if block.type == "heading_open":
            title = "".join(span.content for span in blocks[place + 1].children or ())
            counts[re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")] += 1
    repeats = {f"{name}-{k}" for name, count in counts.items() for k in range(1, count)}
    return set(counts) | repeats


def broken_links(page: Path) -> list[str]:
    """Return the relative links of a page whose file or heading does not exist."""
    broken = []
    for link in links_of(page.read_text(encoding="utf-8")):
        address = urlsplit(link)
        if address.scheme or address.netloc:
            continue
        target = page.parent / unquote(address.path) if address.path else page
        if not target.exists():
            broken.append(link)
        elif address.fragment and target.suffix == ".md":
            anchors = anchors_of(target.read_text(encoding="utf-8"))
            if unquote(address.fragment) not in anchors:
                broken.append(link)
    return broken


@pytest.mark.slow
@each_page
def test_the_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write files, and may rely on none
    report: list[str] = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
    assert not runner.run(examples_of(page), out=report.append).failed, "".join(report)


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_has_a_page_with_an_example(study):
    name = "your-data" if study == "diagnose" else study.replace("_", "-")
    examples = examples_of(ROOT / "docs" / f"{name}.md").examples
    assert any(study in example.source for example in examples)
    assert any(example.want for example in examples)


@each_page
def test_the_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `σ` rule, again\n"
        "[a](#the-σ-rule-again) [b](page.md#gone) ![c](gone.png) `[d](code.md)`\n"
        "```sh\n# comment\n```\n"
        "[e](#comment) [f](https://example.org/page.md)\n",
        encoding="utf-8",
    )
    assert broken_links(page) == ["page.md#gone", "gone.png", "#comment"]
