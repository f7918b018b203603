"""A long file, whose middle Arrow reads, gives what reading it line by line does."""

import gzip
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz.errors import SettingError
from gpviz.tables import limits
from gpviz.tables.columns import Context, read_column
from gpviz.tables.long_columns import read_long_column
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
    "midnights": FRAME.to_csv(index=False, date_format="%d/%m/%Y %I:%M %p").lower(),
    "an hour that is none": with_lines(
        FRAME.to_csv(index=False, date_format="%d/%m/%Y %I:%M %p").lower(),
        "x,14/02/2024 13:00 am,1,2",
        "x,14/02/2024 1:5 pm,1,2",
    ),
    "zones": FRAME.assign(
        when=FRAME.when.dt.tz_localize("UTC").dt.tz_convert("America/New_York")
    ).to_csv(index=False),
    "one zone": with_lines(PLAIN, "x,2024-03-04 10:00:00+01:00,1,2"),
    "fractions of a second": FRAME.assign(
        when=FRAME.when + pd.to_timedelta(FRAME["count"] * 137, "us")
    ).to_csv(index=False),
    "a number among times": with_lines(
        FRAME[["when", "count"]].to_csv(index=False, date_format="%H:%M"), "5,1"
    ),
    "codes": with_lines(NUMBERS, '"2,5,8",1'),
    "states": FRAME.assign(
        site=RANDOM.choice(["SD", "Total", *"abcdefghijklmnopqrstuvwxyz" * 2], ROWS)
    ).to_csv(index=False),
    "flags and remarks": with_lines(NUMBERS, "3,4.5*", "4,1.5,provisional"),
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


@pytest.mark.slow
@settings(max_examples=25)
@given(
    day=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y"]),
    time=st.sampled_from(["", " %H:%M", "T%H:%M:%S", " %I:%M %p", " %H:%M:%S.%f", " %H:%M%z"]),
    is_lower=st.booleans(),
    step=st.sampled_from(["1h", "30min", "25h", "MS"]),
)
def test_any_spelling_of_dates_gives_the_true_times_in_a_long_column(day, time, is_lower, step):
    when = pd.date_range(
        "1935-01-01 01:00" if time else "1935-01-01", periods=700, freq=step, tz="UTC"
    )
    when = when if time else when.normalize()
    cells = [one.lower() if is_lower else one for one in when.strftime(day + time)]
    context = Context(Reading(), [*range(len(cells))], "line")
    short, long = read_column("t", cells, context), read_long_column("t", pa.array(cells), context)
    assert (long.problem, long.zone, long.notes) == (short.problem, short.zone, short.notes)
    np.testing.assert_array_equal(long.values, short.values)
    if not short.problem:
        np.testing.assert_array_equal(long.values, when.as_unit("ms").asi8)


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
