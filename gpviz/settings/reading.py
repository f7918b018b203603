"""The settings that say how a user's file is read."""

from gpviz.settings.component import Component
from gpviz.settings.parameters import Choice, Flag, Text, Whole
from gpviz.tables.limits import MOST_ROWS
from gpviz.tables.table import Reading


def automatic_choice(label: str, doc: str, **options: str) -> Choice:
    """Make a choice that defaults to `auto`.

    Each keyword is an option's word, with `__` for a hyphen, and its value is the option's label.
    """
    objects = {
        "Automatic": "auto",
        **{text: word.replace("__", "-") for word, text in options.items()},
    }
    return Choice(default="auto", objects=objects, label=label, doc=doc)


class ReadingSettings(Component):
    """The settings that overrule what the table reader would detect by itself."""

    separator = automatic_choice(
        "Separator",
        "The character between the fields of a row.",
        comma="Comma",
        semicolon="Semicolon",
        tab="Tab",
        space="Spaces",
        bar="Bar",
    )
    decimal = automatic_choice(
        "Decimal mark", "The other mark is taken to group thousands.", point="Point", comma="Comma"
    )
    encoding = automatic_choice(
        "Encoding",
        "The character encoding of a text file.",
        utf__8="UTF-8",
        utf__16="UTF-16",
        windows__1252="Windows-1252",
        latin__1="Latin-1",
    )
    header = automatic_choice(
        "Header",
        "Where the column names are, or which columns they belong to if there are fewer names "
        "than fields.",
        first_row="The first row",
        none="None",
        first_columns="Names the first columns",
        last_columns="Names the last columns",
    )
    skip_rows = Whole(
        0,
        bounds=(0, MOST_ROWS),
        stops=tuple(range(61)),
        label="Lines to skip",
        doc="The number of lines to skip at the top of the file.",
    )
    date_order = automatic_choice(
        "Dates",
        "How 01/02/2024 is read.",
        day_first="Day first",
        month_first="Month first",
        year_first="Year first",
        none="20240201 is a number",
    )
    missing = Text(
        default="",
        label="Marks for missing",
        doc=("Further texts that mark a missing value, separated by semicolons."),
    )
    sentinels = Flag(
        default=True,
        label="−99.99 is missing",
        doc="Treat −99.99 and other runs of nines as missing, if they are far from the other "
        "values.",
    )
    sheet = Text(
        default="",
        label="Sheet",
        doc="The sheet of a workbook, by default the first visible one with numbers, or the "
        "table of a text file that has several.",
    )

    @property
    def reading(self) -> Reading:
        """The same values as the plain `Reading` that the table reader takes."""
        return Reading(**{name: getattr(self, name) for name in self.settings()})
