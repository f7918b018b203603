import csv
import io
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz import SettingError
from gpviz.tables.own_table import chosen_columns
from gpviz.tables.reader import check_kind, read_table
from gpviz.tables.table import Reading, in_runs
from gpviz.tables.writer import write_csv

NAMES = ["day", "débit", "load"]
DAYS = [date(2024, 1, 9) + timedelta(days=11 * i) for i in range(6)]
FLOWS = [1250.5, -0.25, 980.75, 21050.5, 3.0, 760.125]
LOADS = [3, 1, np.nan, 4, 15, 9]
MILLISECONDS = [1000.0 * (day - date(1970, 1, 1)).days * 86400 for day in DAYS]
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y/%m/%d",
    "%Y-%m-%dT00:00:00Z",
    "%d %b %Y 00:00",
]


def read(content, **reading):
    return read_table(content.encode() if isinstance(content, str) else content, Reading(**reading))


def values(table):
    return [column.usable().values for column in table.columns]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(
        ["", "Pump 7\n", '# 5" pipe, 2 runs\n# by hand\n', "Flows, spring 2024\n\n"]
    ),
    header=st.booleans(),
    form=st.sampled_from(DATE_FORMS),
    missing=st.sampled_from(["NA", "nan", "***", "#N/A", "-", "inf", "-9999"]),
    below=st.sampled_from(["", "\n\n", "Source: the log\n"]),
)
def test_the_ways_of_saving_one_table(
    separator, decimal, encoding, newline, above, header, form, missing, below
):
    rows = [
        [day.strftime(form), str(flow).replace(".", decimal), missing if np.isnan(load) else load]
        for day, flow, load in zip(DAYS, FLOWS, LOADS, strict=True)
    ]
    body = io.StringIO()
    csv.writer(body, delimiter=separator, lineterminator="\n").writerows([NAMES] * header + rows)
    table = read((above * header + body.getvalue() + below).replace("\n", newline).encode(encoding))
    np.testing.assert_array_equal(values(table), [MILLISECONDS, FLOWS, LOADS])
    assert [column.name for column in table.columns] == (
        NAMES if header else ["column 1", "column 2", "column 3"]
    )


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me"])
    sheet = book.create_sheet("flows")
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_a_workbook_with_a_cover_and_a_title():
    loads = [None if np.isnan(load) else load for load in LOADS]
    table = read(workbook(["Pump 7"], [], NAMES, *zip(DAYS, FLOWS, loads, strict=True)))
    np.testing.assert_array_equal(values(table), [MILLISECONDS, FLOWS, LOADS])
    assert (table.lines[0], "'flows'" in table.how) == (4, True)


@pytest.mark.parametrize(
    ("text", "cause", "reading", "first"),
    [
        (
            "d,y\n01/02/2024,1\n02/03/2024,2",
            "line 2 .* date_order",
            {"date_order": "month_first"},
            datetime(2024, 1, 2),
        ),
        ("x;y\n1,234;1\n2,500;2", "line 2 .* Set decimal", {"decimal": "comma"}, 1.234),
        ("x\ty\n1.250\t1\n950\t2", "line 2 .* Set decimal", {"decimal": "comma"}, 1250),
        (
            "d,y\n24-01-14,1\n24-01-15,2",
            "year first",
            {"date_order": "year_first"},
            datetime(2024, 1, 14),
        ),
        ("x;y\n1.234;1\n25;2", "line 2 .* Set decimal", {"decimal": "comma"}, 1234),
        ("x,y\n1,1\n<0.1,2\n3,2\n4,4", "line 3 has '<0.1'", {"missing": "<0.1"}, 1),
        (
            "d,y\n13/01/2024,1\n01/14/2024,2\n15/01/2024,2",
            "line 3 .* not a date",
            {"missing": "01/14/2024"},
            datetime(2024, 1, 13),
        ),
    ],
)
def test_what_is_ambiguous_is_refused_until_it_is_settled(text, cause, reading, first):
    with pytest.raises(SettingError, match=cause) as refusal:
        values(read(text))
    assert refusal.value.names == tuple(reading)
    expected = (
        1000 * (first - datetime(1970, 1, 1)).total_seconds()
        if isinstance(first, datetime)
        else first
    )
    assert values(read(text, **reading))[0][0] == expected


@pytest.mark.parametrize(
    ("text", "names", "last", "note"),
    [
        ("a,b\n10,1,5\n20,2,6", ["a", "b", "column 3"], [5, 6], "2 names, but the rows have 3"),
        ('"a" "b"\n"1" 7 5\n"2" 8 6\n"3" 9 7', ["column 1", "a", "b"], [5, 6, 7], "the last 2"),
        ("# t y\n1.0e0 2.5\n2.0e0 3.5", ["t", "y"], [2.5, 3.5], ""),
        ("t,y,y\n[s],[m],-\n1,2,3\n2,3,4", ["t [s]", "y [m]", "y"], [3, 4], ""),
        ("k,t,y\na,1,2\nb,2,3\nTotal,3,5", ["k", "t", "y"], [2, 3], "Line 4 is not data"),
        ("t,y\n1,2\nt,y\n2,3\n3,4", ["t", "y"], [2, 3, 4], "Line 3 is not data"),
        ('t,y\n1,"1,234.5"\n2,(7)\n3,−2\n4,1.5D2\n5,$3', ["t", "y"], [1234.5, -7, -2, 150, 3], ""),
        ("Gain,2\nt,y\n1,2\n2,3", ["t", "y"], [2, 3], ""),
        ("t,y\nkN,mm\n1,2\n2,3", ["t kN", "y mm"], [2, 3], ""),
        ("id,t,y\n#a,1,2\nb,2,3\n# paused\n#c,3,4", ["id", "t", "y"], [2, 3, 4], "Line 4 is not"),
        ("t,y\nNA,NA\n1,2\n2,3", ["t", "y"], [np.nan, 2, 3], ""),
        ("t | y\n---|---\n1 | 2\n2 | 3", ["t", "y"], [2, 3], ""),
        ("k,t,y\na,1,2\nb,2,3\nc,2,4\nMean,2,3\nSD,1,1", ["k", "t", "y"], [2, 3, 4], "5–6"),
        ("Time (s)  Load (kN)\n1  1\n2  4", ["Time (s)", "Load (kN)"], [1, 4], ""),
        ("y,t\n1,10:30\n2,11:15:00", ["y", "t"], [10.5, 11.25], ""),
        ("t\ty\t\n1\t2\t\n2\t3\t", ["t", "y"], [2, 3], ""),
        ('t,k,y\n1,"a\n#2 b",2\n2,"c",3', ["t", "k", "y"], [2, 3], ""),
        ('% load,"y, dry"\n1,2\n2,3', ["% load", "y, dry"], [2, 3], ""),
        ('% load,"y\n(dry)"\n1,2\n2,3', ["% load", "y (dry)"], [2, 3], ""),
        ('# see,"the log\nt,k,y\n1,"a",2\n2,"b" ,3', ["t", "k", "y"], [2, 3], ""),
        ("% made by a solver\n% t y\n1 2\n2 3", ["t", "y"], [2, 3], ""),
        ("# id, lat, y\n1 2 3\n2 3 4", ["id", "lat", "y"], [3, 4], ""),
        ("T[1,2] y\n1 2\n2 3", ["T[1,2]", "y"], [2, 3], ""),
        ("% load,y\n1,2,\n2,3,", ["% load", "y"], [2, 3], ""),
        ("id,t,y\n#1,1,2\n#2,2,3", ["id", "t", "y"], [2, 3], ""),
        ("# t y\n1,2\n2,3", ["t", "y"], [2, 3], ""),
        ("t (s) y\n1\t2\n2\t3", ["t (s)", "y"], [2, 3], ""),
        ("t  x  dry mass\n1\t2\t3\n2\t3\t4", ["t", "x", "dry mass"], [3, 4], ""),
        ("t,y\n1;2\n2;3", ["t", "y"], [2, 3], ""),
        ("My pump test\n0,1,2\n1,2,3", ["column 1", "column 2", "column 3"], [2, 3], ""),
        ("Zone A, north\n2\nX m east\nPor % of rock\n1 2\n2 3", ["X", "Por"], [2, 3], ""),
        ("Grid\n2 9 9 1\nk x\nk y\n1 2\n2 3", ["k x", "k y"], [2, 3], ""),
        ("k,j,t,y\na,b,,\nc,d,,\ne,f,1,2", ["k", "j", "t", "y"], [np.nan, np.nan, 2], ""),
        ("5\n1,2,3\n2,3,4", ["column 1", "column 2", "column 3"], [3, 4], "Line 1 is not data"),
        ("id,2019,2020\na,1,2\nb,3,4\nc,5,6", ["id", "2019", "2020"], [2, 4, 6], "header=none"),
    ],
)
def test_headers_and_footers(text, names, last, note):
    table = read(text)
    assert [column.name for column in table.columns] == names
    np.testing.assert_array_equal(table.columns[-1].usable().values, last)
    assert note in " ".join(table.notes)
    assert bool(note) == bool(table.notes)


@pytest.mark.parametrize("month", ["2023-11", "202311", "11.2023", "11/2023", "Nov-23", "Nov 2023"])
def test_months(month):
    assert values(read(f"d;y\n{month};1\n{month};2"))[0][0] == 1000 * 1698796800


def test_the_first_row_can_be_declared_a_header_or_data():
    assert read("3,1\n1,2\n2,3\n", header="first_row").columns[0].name == "3"
    assert read("0,1,2\n0.5,2.5,1\n0.25,3.5,1\n", header="none").columns[1].values[0] == 1


def test_nines_are_missing_only_far_from_the_rest():
    assert np.isnan(values(read("t,y\n1,310\n2,-99.99\n3,312\n4,315"))[1][1])
    assert values(read("t,y\n1,-80\n2,-99\n3,12\n4,-50"))[1][1] == -99
    assert values(read("t,y\n1,310\n2,-99.99\n3,312\n4,315", sentinels=False))[1][1] == -99.99


def zip_bomb():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101_000_000))
    return content.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"a,b\n", "No rows of numbers"),
        (lambda: b"a,b\n1,2\n1,2,3\n4,5", "Line 3 has 3 fields"),
        (lambda: b"a,b\n1,5,2,5\n2,5,3,5", "2 names, but the rows have 4"),
        (lambda: b'a,b,c\n1,2,x\n2,3,"y\n3,4,z', "Line 3 opens a quote"),
        (lambda: b'a,b,c\n1,2,"x\n2,3,"y"\n3,4,"z"', "Line 2 opens a quote"),
        (lambda: b't,k,y\n1,a,2\n2,",3\n3,",4', "quote on line 3 takes in"),
        (lambda: b"a b c\n1 2 3\n1 3\n4 5 6", "Line 3 lacks a field"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (lambda: b"PK\x03\x04 broken", "not an xlsx workbook"),
        (lambda: b"1,2\n" * 25_000_001, "larger than 100 MB"),
        (lambda: b"1,2\n" * 1_000_001, "more than 1,000,000 rows"),
        (lambda: b"1," * 600 + b"1", "more than 500 columns"),
        (zip_bomb, "unpacks to more than 100 MB"),
    ],
)
def test_refusals_name_their_cause(make, cause):
    with pytest.raises(SettingError, match=cause):
        read(make())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \r\n", "empty"),
        (b"%PDF-1.4\n1 0 obj\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old or a locked Excel"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF\0\1" + bytes(range(256)), "not text"),
        (b"t,y\n1,2\n2,\x003\n4,5\n", "line 3 is binary"),
    ],
)
def test_what_no_setting_can_mend_is_told_without_parsing(content, cause):
    with pytest.raises(SettingError, match=cause) as refusal:
        check_kind(content)
    assert refusal.value.names == ()


def test_the_encoding_can_be_set():
    content = "débit,y\n1,2\n2,3\n".encode()
    assert read(content, encoding="latin-1").columns[0].name == "dÃ©bit"
    with pytest.raises(SettingError, match="not utf-8 text") as refusal:
        read("débit,y\n1,2\n2,3\n".encode("latin-1"), encoding="utf-8")
    assert refusal.value.names == ("encoding",)


def test_true_and_false_are_inputs_and_never_the_default_output():
    inputs, output = chosen_columns(read("t,y,wet\n1,2,True\n2,3,False"), (), "")
    assert ([column.name for column in inputs], output.name) == (["t", "wet"], "y")


def test_long_lists_of_lines_are_cut():
    assert in_runs([2, 5, 6, 7, 12]) == "2, 5–7 and 12"
    assert in_runs(range(1, 41, 2)) == "1, 3, 5, 7, 9, 11, 13, 15 and 12 more"


@settings(max_examples=300)
@given(st.text('0123456789,,;; \t\n\n\n"..-/:#aeT%()', max_size=60))
def test_any_text_is_read_or_refused(text):
    try:
        table = read(text)
    except SettingError:
        return
    assert {len(column.values) for column in table.columns} == {len(table.lines)}


def test_exported_names_cannot_run_in_a_spreadsheet():
    written = write_csv({"=cmd|'x'!A1": [-1.5], "@a;=1": [float("nan")]}).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(written))) == [["'=cmd|'x'!A1", "'@a;=1"], ["-1.5", ""]]
