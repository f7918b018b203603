"""Files as instruments, simulators and people write them."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gpviz import SettingError
from gpviz.tables import limits, workbook
from gpviz.tables.carried import as_read
from gpviz.tables.new_rows import read_new_rows
from gpviz.tables.own_table import chosen_values
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

VALUES = np.random.default_rng(0).random((12, 25)).round(4)


def read(text, **reading):
    return read_table(text.encode(), Reading(**reading))


def chosen(text, x=(), y="", **reading):
    inputs, output, values, notes = chosen_values(read(text, wanted=(*x, y), **reading), x, y)
    return [one.name for one in (*inputs, output)], values, " ".join(notes)


def test_every_column_is_an_input_up_to_the_limit():
    frame = pd.DataFrame(VALUES).add_prefix("c")
    assert chosen(frame.iloc[:, :9].to_csv(index=False))[1].tolist() == VALUES[:, :9].tolist()
    with pytest.raises(SettingError, match=r"24 columns .* limit is 20\. Name the inputs with x"):
        chosen(frame.to_csv(index=False))


@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("index", [False, True])
def test_the_default_header_of_pandas_is_no_row(width, index):
    names, values, _ = chosen(pd.DataFrame(VALUES[:, :width]).to_csv(index=index))
    assert (names, values.tolist()) == ([*map(str, range(width))], VALUES[:, :width].tolist())


def test_a_first_row_of_0_and_1_that_continues_the_steps_is_data():
    assert chosen("0,1\n0.5,1.65\n1,2.72\n1.5,4.48\n")[1][0].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("0,1 1,0.72 2,0.51 4,0.26 8,0.07", 5),  # a decay
        ("100000,300007 10000,30004 1000,2998 100,301", 4),  # dilutions
        ("2020,2021 300,310 100,105 30,33", 3),  # years
    ],
)
def test_a_first_row_that_starts_a_curve_is_data(rows, count):
    assert len(read(rows.replace(" ", "\n")).lines) == count


@pytest.mark.parametrize("separator", ",;\t ")
def test_row_numbers_without_a_name_do_not_shift_the_names(separator):
    frame = pd.DataFrame(VALUES[:, :2], columns=["load", "strain"])
    names, values, _ = chosen(frame.to_csv(index_label=False, sep=separator))
    assert (names, values.tolist()) == (["load", "strain"], VALUES[:, :2].tolist())
    filtered = frame[3::2].to_csv(index_label=False, sep=separator)
    with pytest.raises(SettingError, match="set header=last_columns"):
        read(filtered)
    assert chosen(filtered, header="last_columns")[1].tolist() == VALUES[3::2, :2].tolist()


@pytest.mark.parametrize(
    ("counter", "others", "inputs"),
    [
        ("%eval_id", ["a"], ["a"]),
        ("day", ["a"], ["day", "a"]),
        ("ElapsedTime", ["a"], ["ElapsedTime", "a"]),
        ("run", [], ["run"]),
    ],
)
def test_a_counter_is_left_out_unless_it_is_a_time_or_the_only_input(counter, others, inputs):
    frame = pd.DataFrame(VALUES[:, : len(others) + 1], columns=[*others, "f"], index=range(1, 13))
    names, _, notes = chosen(frame.to_csv(index_label=counter))
    assert names == [*inputs, "f"]
    assert (f"'{counter}' (only numbers the rows)" in notes) == (counter not in inputs)


def test_the_last_of_two_columns_is_the_output_even_if_it_counts():
    frame = pd.DataFrame({"volts": VALUES[:, 0], "weight": range(12)})
    assert chosen(frame.to_csv(index=False))[0] == ["volts", "weight"]
    assert chosen(frame.assign(z=VALUES[:, 1], n=range(12)).to_csv(index=False))[0][-1] == "z"


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize("digits", [1, 3])
def test_rounded_statistics_of_each_batch_and_of_all_are_left_out(ddof, digits):
    def summary(rows):
        found = {"Mean": rows.mean(0), "SD": rows.std(0, ddof=ddof), "Sum": rows.sum(0)}
        return [f"{name},{t:.{digits}f},{y:.{digits}f}" for name, (t, y) in found.items()]

    data, lines = 3 * VALUES[:, :2], ["batch,t,y"]
    for batch in np.split(data, 2):
        lines += [*(f"b,{t},{y}" for t, y in batch), *summary(batch)]
    assert chosen("\n".join([*lines, *summary(data)]))[1].tolist() == data.tolist()


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("SD,1,2 ND,2,5 SD,3,1 MN,4,7 Total,5,2 Total,6,9", 6),  # labels that recur
        ("ND,1,2 SD,2,5 MN,3,1 Max,4,3", 4),  # a state and a name
        ("a,1,2 b,2,5 c,3,1 Max,3,5", 3),
        ("a,1,2 b,2,5 c,3,1 Min,1,1 Max,3,5", 3),
        ("a,1,2 b,2,5 Total,3,7 c,3,1 d,5,2 Total,8,3", 4),  # they add up
        ("a,1,2 b,2,5 Subtotal,0,7 c,3,1 d,5,2 Subtotal,0,3", 4),
    ],
)
def test_a_row_is_a_summary_only_if_its_label_or_its_values_show_it(rows, kept):
    assert len(read("\n".join(["k,t,y", *rows.split()])).lines) == kept


def test_a_row_that_is_kept_despite_its_label_is_named():
    assert "Line 3 is kept as data" in chosen("k,t,y\nND,1,2\nSD,2,5\nMN,3,1\nWY,4,3")[2]


def with_a_line_between(line, separator):
    rows = [f"{t}{separator}{y}" for t, y in VALUES[:, :2]]
    return "\n".join([f"t{separator}y", *rows[:5], "", line, *rows[5:]])


@pytest.mark.parametrize(
    ("line", "separator"), [("# restart", " "), ("# restart, new sensor", ","), ("T,Y", ",")]
)
def test_a_comment_or_a_repeated_header_does_not_split_a_table(line, separator):
    names, values, _ = chosen(with_a_line_between(line, separator))
    assert (names, values.tolist()) == (["t", "y"], VALUES[:, :2].tolist())


def test_words_between_rows_of_one_shape_are_asked_about():
    text = with_a_line_between("failed,timeout", ",")
    with pytest.raises(SettingError, match="Line 8 has the words 'failed, timeout'") as caught:
        read(text)
    sheets = [query.removeprefix("sheet=") for _, query in caught.value.offers]
    assert [len(read(text, sheet=one).lines) for one in sheets] == [5, 7]
    assert len(chosen(text, y="y")[1]) == 5


def test_one_of_several_tables_keeps_its_rows_with_gaps():
    frame = pd.DataFrame(VALUES[:, :2], columns=["t", "y"]).assign(note=["ok"] * 3 + [""] * 9)
    settings = "".join(f"p{name},1\n" for name in "abcdefghijklmnopqrst")
    text = f"Parameter,Value\n{settings}\n{frame.to_csv(index=False)}"
    assert chosen(text)[1].tolist() == VALUES[:, :2].tolist()


STATION = """Somewhere
A * follows an estimate, and a # a value from the new sensor.
   yyyy  mm   tmax    rain     sun
              degC      mm   hours
   2019  10   13.5    60.3    43.1
   2019  11    9.7*   80.5    62.5#
   2019  12    6.7     ---    90.3#
   2020   1    5.4    31.9    30.6#  Provisional
"""


def test_flags_remarks_and_units_under_their_columns():
    names, values, notes = chosen(STATION, ["yyyy", "mm"], "sun")
    assert names == ["yyyy", "mm", "sun hours"]
    assert values[:, 2].tolist() == [43.1, 62.5, 90.3, 30.6]
    assert "followed by a flag, '#'" in notes
    assert "'Provisional' is ignored on line 8" in notes
    assert "'tmax degC' and 'rain mm'" in notes


def two_tables(count):
    first = "".join(f"\t{i}\t{i / 4}\t-0.35\n" for i in range(count))
    second = "".join(f"\t{i}\t{10 - i}.5\t{i}.25\t{i * i}\n" for i in range(6))
    return (
        f"TITLE\tCell 7\nOCV\tTABLE\n\tPt\tT\tVf\n\t#\ts\tV\n{first}EOC\tQUANT\t-0.35\n"
        f"ZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZmod\n\t#\tHz\tohm\tohm\n{second}"
    )


@pytest.mark.parametrize("count", [9, 3500])
def test_the_table_that_has_the_named_columns_is_read(count):
    text = two_tables(count)
    _, values, notes = chosen(text, ["Freq"], "Zmod")
    assert values.tolist() == [[10.5 - i, i * i] for i in range(6)]
    assert "There are 2 tables" in notes
    assert (len(read(text).lines), len(read(text, sheet="2").lines)) == (count, 6)


def test_a_column_of_codes_is_left_out_and_a_typing_error_is_still_refused():
    codes = ["5", "2,5,8", "5", "3", "2,5", "5"]
    frame = pd.DataFrame({"t": VALUES[:6, 0], "flags": codes, "y": VALUES[:6, 1]})
    names, _, notes = chosen(frame.to_csv(index=False))
    assert (names, notes) == (["t", "y"], "Columns left out: 'flags' (text).")
    with pytest.raises(SettingError, match="line 3 has '1O'"):
        chosen(frame.assign(flags=["5", "1O", "5", "3", "2", "5"]).to_csv(index=False))


@pytest.mark.parametrize("symbols", ["✓✗", "★☆", "→←", "±×"])
def test_valid_utf_8_is_read_as_utf_8(symbols):
    rows = "".join(f"{symbols[i % 2]},{i}.5,{i * i}\n" for i in range(50))
    assert read(f"ok,Temp (°C),y\n{rows}").columns[1].name == "Temp (°C)"


@pytest.mark.parametrize("censored", [1, 4])
def test_censored_values_are_named_and_dropping_them_is_warned_of(censored):
    cells = ["4.9", "2.2", *["<0.5"] * censored]
    text = "t,lead\n" + "".join(f"{3 * i + 2},{cell}\n" for i, cell in enumerate(cells))
    with pytest.raises(SettingError, match=r"'<0\.5', which is a censored .* biases the fit"):
        chosen(text)
    assert "biases the fit" in chosen(text, missing="<0.5")[2]


@pytest.mark.parametrize("form", ["{0.month}/1/{0.year}", "1/{0.month}/{0.year}"])
def test_monthly_steps_settle_the_order_of_dates(form):
    months = pd.date_range("2014-01-01", periods=14, freq="MS")
    rows = [f"{form.format(month)},{month.month}" for month in months]
    assert chosen("\n".join(["d,y", *rows]))[1][:, 0].tolist() == months.as_unit("ms").asi8.tolist()
    with pytest.raises(SettingError, match="day or month first") as refusal:
        chosen("\n".join(["d,y", *rows[:12]]))  # which are twelve days just as well
    assert [query for _, query in refusal.value.offers] == [
        "date_order=day_first",
        "date_order=month_first",
    ]


ZONED = "t,y\n2023-11-05 00:00:00-04:00,1\n2023-11-05 01:00:00-05:00,2\n"
LOCAL = "t,y\n2023-11-06 23:00:00,1\n2023-11-07 00:00:00,2\n"


def second(first, text):
    return read_new_rows(text.encode(), Reading(), read(first), ["t"]).columns[0]


def test_times_come_back_in_their_zone_and_are_never_mixed_with_local_ones():
    assert as_read(second(ZONED, ZONED)) == [
        "2023-11-05 00:00:00-04:00",
        "2023-11-05 01:00:00-05:00",
    ]
    with pytest.raises(SettingError, match="as in 2023-11-06 23:00:00-05:00"):
        second(ZONED, LOCAL)
    with pytest.raises(SettingError, match="a time zone in this table and none in the first"):
        second(LOCAL, ZONED)
    with pytest.raises(SettingError, match=r"line 4 has .* no time zone"):
        chosen(ZONED + LOCAL.removeprefix("t,y\n"))


def test_a_workbook_just_past_the_limit_is_refused_before_a_cell_is_read(monkeypatch):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["t", "y"], *VALUES[:, :2].tolist()]:
        book.active.append(row)
    book.save(content)
    monkeypatch.setenv(limits.ROWS_VARIABLE, "12")
    assert len(read_table(content.getvalue(), Reading()).lines) == 12
    monkeypatch.setenv(limits.ROWS_VARIABLE, "11")
    monkeypatch.delattr(workbook, "_cell_text")
    with pytest.raises(SettingError, match="more than 11 rows"):
        read_table(content.getvalue(), Reading())
