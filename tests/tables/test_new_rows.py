import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz import SettingError
from gpviz.tables.carried import as_read, as_written
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

pytestmark = pytest.mark.few_draws

NAN = np.nan
POINTS = "t,y\n2.4,0\n3.6,1\n57.6,2\n"
COMMAS = "t;y\n2,4;0\n3,6;1\n57,6;2\n"
DAY_FIRST = "t,y\n13.01.2023,1\n02.02.2023,2\n"
MONTH_FIRST = "t,y\n01/13/2023,1\n02/02/2023,2\n"


def second(first, text, **reading):
    reading = Reading(**reading)
    table = read_table(first.encode(), reading)
    return read_new_rows(text.encode(), reading, table, [table.columns[0].name])


@pytest.mark.parametrize(
    ("first", "text", "expected"),
    [
        (POINTS, "t\n14,6\n15,9\n16\n", [14.6, 15.9, 16]),
        (POINTS, "t\n\n30\n\n20\n\n\n", [NAN, 30, NAN, 20]),
        (POINTS, 't\n30\n""\n', [30, NAN]),
        (POINTS, "t\r\r\n30\r\r\n20\r\r\n", [30, 20]),
        (POINTS, "case,T\nMin,2\nB,\n#3,4\n# paused\nMax,5\n\nFrom the log\n", [2, NAN, 4, 5]),
        (POINTS, "case,t\nA,\nB,soon\nC,3\n", [NAN, "soon", 3]),
        (POINTS, "t\nsoon\nlater\n3\n", ["soon", "later", 3]),
        (POINTS, "t for the rig\n\nt\n[s]\n1,5\n", [1.5]),
        (POINTS, "# t\n1.5e0\n2.5e0\n", [1.5, 2.5]),
        (POINTS, '"t"\n"1" 7\n"2" 8\n"3" 9\n', [7, 8, 9]),
        (POINTS, "| k | t |\n|---|---|\n| a | 2 |\n", [2]),
        (POINTS, "t\n1,234\n", [1234]),
        (POINTS, "t\n200001\n200002\n", [200001, 200002]),
        (COMMAS, "t\n1,234\n", [1.234]),
        (COMMAS, "t\n1.5\n1.234\n", [1.5, 1.234]),
        (COMMAS, "k,t\na,1.234\n", [1.234]),
        (COMMAS.removeprefix("t;y\n"), "14,6\n15,9\n", [14.6, 15.9]),
        (DAY_FIRST, "t\n01.02.2023\n", ["2023-02-01"]),
        (DAY_FIRST, "t\n01.02.2023 10:30\n31.02.2023\n", ["2023-02-01 10:30:00", "31.02.2023"]),
        (DAY_FIRST, "t\nJan 5, 2024\n20240106\n", ["2024-01-05", "2024-01-06"]),
        (DAY_FIRST, "t\n01/02/2023\n01/13/2023\n", ["2023-01-02", "2023-01-13"]),
        (MONTH_FIRST, "t\n01/02/2023\n", ["2023-01-02"]),
        ("t,y\n1,5\n2,-9999\n3,6\n4,7\n", "t\n2\n-9999\n", [2, NAN]),
        ("t,y\n-200,5\n2,-99\n3,6\n4,7\n", "t\n1\n2\n3\n-99\n", [1, 2, 3, -99]),
        ("t,y\nTrue,1\nFalse,2\n", "t\nFalse\nTRUE\n", [0, 1]),
        ("t,y\n[s],[m]\n1,2\n2,3\n", "t\n4\n", [4]),
        ("t,y\ns,m\n1,2\n2,3\n", "t\ns\n4\n", [4]),
    ],
)
def test_every_row_is_kept_and_read_as_the_first_table_was(first, text, expected):
    name = read_table(first.encode(), Reading()).columns[0].name
    np.testing.assert_equal(as_read(second(first, text).named(name)), expected)


def test_settings_on_values_hold_for_both_files_and_those_on_layout_do_not():
    reading = {"missing": "tbd", "sentinels": False, "separator": "comma", "skip_rows": 1}
    table = second(f"Title\n{POINTS}", "k;t\na;tbd\nb;-9999\nc;1\nd;2\ne;3\n", **reading)
    np.testing.assert_equal(as_read(table.named("t")), [NAN, -9999, 1, 2, 3])


@pytest.mark.parametrize(
    ("first", "text", "cause", "names"),
    [
        (POINTS, "time\n1\n", "no column 't'. Did you mean 'time'", ()),
        (POINTS, "k,t\na,14,6\nb,15,9\n", "2 names, but the rows have 3", ()),
        (POINTS, "k,t\na,1\nb,1,2\nc,3\n", r"Line 3 has 3 fields, where the others have 2\.$", ()),
        (POINTS, "t\n2024-01-01\n", "dates in only one", ()),
        (POINTS, "t\n", "no rows", ()),
        (DAY_FIRST, "t\n4\n", "dates in only one", ()),
        ("t,y\n2024-01-13,1\n", "t\n01/02/2024\n", "Set date_order", ("date_order",)),
        ("t,y\n01/01/2024,1\n", "t\n01/02/2024\n", "Set date_order", ("date_order",)),
        ("t,y\n1,1\n2,2\n", "t\n1,234\n", "Set decimal", ("decimal",)),
    ],
)
def test_refusals_name_their_cause(first, text, cause, names):
    with pytest.raises(SettingError, match=f"^predict: .*{cause}") as refusal:
        second(first, text)
    assert refusal.value.names == ("predict", *names)


def test_other_columns_keep_what_they_say():
    text = "t;id;at;share;dose\n1;007;10:30;5%;-1,5\n2;120;11:00;7%;-9999\n"
    assert [as_written(column) for column in second(POINTS, text).columns[1:]] == [
        ["007", "120"],
        ["10:30", "11:00"],
        ["5%", "7%"],
        [-1.5, -9999],
    ]


@pytest.mark.slow
@settings(max_examples=100, derandomize=True)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["Min", "Total", "#1", "% a", "", "a,b", 'a "b"', "a\n#b", "=1", "t"]),
            st.none() | st.integers(0, 500).map(lambda tenths: tenths / 10),
        ),
        min_size=1,
        max_size=6,
    ).filter(lambda rows: rows[-1][1] is not None),
    separator=st.sampled_from(",;\t"),
)
def test_what_a_csv_writer_writes_comes_back_row_for_row(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("case", "t"), *rows])
    labels, times = second(POINTS, text.getvalue()).columns
    assert as_written(labels) == [label for label, _ in rows]
    np.testing.assert_equal(as_read(times), [NAN if t is None else t for _, t in rows])


@pytest.mark.slow
@settings(max_examples=200, derandomize=True)
@given(st.text('t0123456789,,;; \t\n\n\n"..-/:#a%', max_size=40))
def test_any_text_is_read_or_refused(text):
    try:
        table = second(POINTS, f"t{text}")
    except SettingError:
        return
    assert len(as_read(table.named("t"))) == len(table.lines)
