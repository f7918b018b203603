"""A long file, whose middle Arrow reads, gives what reading it line by line does."""

import gzip
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gpviz.errors import SettingError
from gpviz.tables import bulk, limits
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.reader import cells_of, read_table
from gpviz.tables.table import Reading

ROWS = 1400
RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "site": RANDOM.choice(["north", "south, far", "Zürich"], ROWS),
        "when": pd.date_range("2024-01-01", periods=ROWS, freq="7h"),
        "count": RANDOM.integers(-5, 2000, ROWS),
        "y": RANDOM.standard_normal(ROWS) * 1e3,
    }
)
PLAIN = FRAME.to_csv(index=False)
NUMBERS = FRAME[["count", "y"]].to_csv(index=False)


@pytest.fixture(autouse=True)
def a_short_file_counts_as_long(monkeypatch):
    monkeypatch.setattr("gpviz.tables.text._LONG_FROM", 1200)


def with_lines(text, *lines):
    old = text.split("\n")
    return "\n".join([*old[:1200], *lines, *old[1200:]])


def described(read):
    try:
        table = read()
    except SettingError as error:
        return str(error)
    columns = [
        replace(one, values=np.nan_to_num(one.values, nan=-7.7).tolist(), cells=[*one.cells])
        for one in table.columns
    ]
    return replace(table, columns=columns, lines=table.lines.tolist())


FILES = {
    "plain": PLAIN,
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n"),
    "day first": FRAME.to_csv(index=False, sep="\t", date_format="%d/%m/%Y %H:%M"),
    "month first": FRAME.to_csv(index=False, date_format="%m/%d/%y"),
    "compact dates": FRAME.to_csv(index=False, date_format="%Y%m%d"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "padded": FRAME[["count", "y"]].to_string(index=False),
    "blanks after commas": NUMBERS.replace(",", " , "),
    "title and total": f"A survey\n\n{NUMBERS}Total,12\n",
    "gaps": with_lines(NUMBERS, "", "3,NA", ",", "4,", "5,-99999", "6,inf", "7"),
    "comments": with_lines(NUMBERS, "# pause", "# a, b", "---,---", "count,y", "mean,3"),
    "spellings": with_lines(NUMBERS, '"1,200",(3.5)', "+4,1D3", "5,12%", "0x1f,2"),
    "a bad cell": with_lines(NUMBERS, "3,oops", "4,1..2"),
    "a long row": with_lines(NUMBERS, "3,4,5"),
    "a fraction among counts": with_lines(NUMBERS, "3.5,4"),
    "a bad date": with_lines(PLAIN, "x,2024-13-45 00:00:00,1,2", "x,5 March 2024,1,2"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_long_file_is_read_as_a_short_one_is(name, monkeypatch):
    content, first = FILES[name].encode(), read_table(NUMBERS.encode(), Reading())
    readers = (
        lambda: read_table(content, Reading()),
        lambda: read_table(content, Reading(missing="oops; 17")),
        lambda: read_new_rows(content, Reading(), first, ["count"]),
    )
    assert cells_of(content, Reading()).bulk_count > 300
    found = [*map(described, readers)]
    monkeypatch.setattr("gpviz.tables.text.HAS_ARROW", False)
    assert found == [*map(described, readers)]


def test_a_quote_over_two_lines_is_left_to_the_usual_way():
    content = with_lines(PLAIN, '"two\nlines",2024-01-01 00:00:00,1,2').encode()
    assert "two\nlines" in read_table(content, Reading()).columns[0].cells


def parquet_of(frame, **options):
    frame.to_parquet(file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.mark.parametrize("rows", [5, ROWS])
def test_gzip_and_parquet_give_the_table_of_the_csv_file(rows):
    text = FRAME[:rows].to_csv(index=False).encode()
    zoned = FRAME[:rows].assign(when=FRAME.when.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    expected = read_table(text, Reading())
    for content in (gzip.compress(text), parquet_of(zoned.astype({"site": "category"}))):
        table = read_table(content, Reading())
        assert table.lines.tolist() == expected.lines.tolist()
        assert [*table.columns[0].cells] == [*expected.columns[0].cells]
        for found, column in zip(table.columns, expected.columns, strict=True):
            assert (found.name, found.kind, found.problem) == (column.name, column.kind, "")
            np.testing.assert_array_equal(found.values, column.values)
    assert isinstance(table.columns[0].cells, bulk.LongCells) == (rows == ROWS)


def test_parquet_keeps_what_a_text_would_leave_in_doubt():
    frame = pd.DataFrame({"0": [1.234, 950, 2.5e-7], "1": [[1], [2], []], "2": [True, None, False]})
    first, lists, flags = read_table(parquet_of(frame), Reading()).columns
    assert (first.name, first.values.tolist(), lists.kind) == ("0", [1.234, 950, 2.5e-7], "text")
    np.testing.assert_array_equal(flags.values, [1, np.nan, 0])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"x,y\n" + b"1,2\n" * 2001, "more than 2,000 rows"),
        (lambda: b"x,y\n" + b"1,2\n" * 300_000, "larger than 1 MB"),
        (lambda: gzip.compress(b"x,y\n" + b"1,2\n" * 300_000), "unpacks to more than 1 MB"),
        (lambda: gzip.compress(PLAIN.encode())[:-99], "damaged or cut short"),
        (lambda: gzip.compress(gzip.compress(b"x,y\n1,2")), "packed twice"),
        (lambda: gzip.compress(b" "), "is empty"),
        (lambda: parquet_of(pd.DataFrame({"x": [0] * 2001})), "more than 2,000 rows"),
        (lambda: parquet_of(pd.DataFrame({"x": ["a" * 1000] * 2000})), "unpacks to more than 1 MB"),
        (lambda: parquet_of(FRAME)[:-99], "damaged or cut short"),
        (lambda: parquet_of(FRAME[:0]), "No rows|no rows"),
    ],
)
def test_what_passes_an_owners_limits_or_is_damaged_is_refused(make, words, monkeypatch):
    monkeypatch.setenv(limits.ROWS_VARIABLE, "2000")
    monkeypatch.setenv(limits.MEGABYTES_VARIABLE, "1")
    with pytest.raises(SettingError, match=words):
        read_table(make(), Reading())


def test_the_limits_cannot_be_raised(monkeypatch):
    monkeypatch.setenv(limits.ROWS_VARIABLE, "1000001")
    with pytest.raises(SettingError, match="from 1 to 1000000"):
        limits.most_rows()
