"""Write the generated pages of the reference into docs/."""

from pathlib import Path

from manual import commands_page, python_page, settings_page

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {
    "reference-python.md": python_page.blocks,
    "reference-commands.md": commands_page.blocks,
    "reference-settings.md": settings_page.blocks,
}
_NOTICE = (
    "<!-- `make docs` writes this page from the source code. Edit that instead. -->\n"
    "<!-- fmt:off -->"
)


def generated(page: str) -> str:
    """Return what a page should hold, given the present code."""
    return "\n\n".join([_NOTICE, *PAGES[page]()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(generated(page), encoding="utf-8", newline="\n")
