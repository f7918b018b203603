import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from gpviz import SettingError
from gpviz.tables.arrays import inputs_and_output
from gpviz.tables.own_table import chosen_values
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

pytestmark = pytest.mark.few_draws


def chosen(table, x=(), y=""):
    inputs, output, values, notes = chosen_values(table, x, y)
    return [(column.name, column.kind) for column in (*inputs, output)], values, notes


def from_frame(X, y, **reading):
    table, columns = inputs_and_output(X, y, Reading(**reading))
    return chosen(table, **columns)


@pytest.mark.parametrize(
    ("cells", "reading", "expected"),
    [
        (["1", "-9999", "3", "4"], {}, [1, np.nan, 3, 4]),
        (["1", "-9999", "3", "4"], {"sentinels": False}, [1, -9999, 3, 4]),
        (["1.5", "-1.0", "3", "4"], {"missing": "-1"}, [1.5, np.nan, 3, 4]),
        (["1", "<0.1", "3", "***"], {"missing": "<0.1"}, [1, np.nan, 3, np.nan]),
        (["True", "False", "False", "True"], {}, [1, 0, 0, 1]),
        (["TRUE", "", "false", "True"], {}, [1, np.nan, 0, 1]),
        (['"1,5"', '"2,25"', "3", "4"], {}, [1.5, 2.25, 3, 4]),
        (["5%", "10%", "50%", "1%"], {}, [0.05, 0.1, 0.5, 0.01]),
        (["0:30", "25:15:00", "1:30 PM", "12:30 am"], {}, [0.5, 25.25, 13.5, 0.5]),
        (["0 days 06:00:00", "2 days", "-1 days +12:00:00", ""], {}, [0.25, 2, -0.5, np.nan]),
        (["19700102", "19700103", "", "19700111"], {}, [864e5, 1728e5, np.nan, 864e6]),
        (["197001", "197002", "197003", "197004"], {"date_order": "none"}, range(197001, 197005)),
        (["02/01/1970"] * 4, {"date_order": "day_first"}, [864e5] * 4),
        (["1970-01-01 02:00:00+01:00", "1970-01-01 03:00:00+02:00"] * 2, {}, [36e5] * 4),
    ],
)
def test_a_frame_is_read_as_its_file(cells, reading, expected):
    text = "t,label,y\n" + "".join(f"{cell},run,{i}.5\n" for i, cell in enumerate(cells))
    in_file = chosen(read_table(text.encode(), Reading(**reading)))
    in_frame = from_frame(pd.read_csv(io.StringIO(text)), "y", **reading)
    np.testing.assert_array_equal(in_file[1][:, 0], expected)
    np.testing.assert_equal(in_frame, in_file)
    assert in_frame[2][-1] == "Columns left out: 'label' (text)."


def test_a_frame_keeps_every_row_whatever_its_label_and_leaves_out_a_saved_index():
    text = ",case,t,y\n0,a,1,2\n1,b,2,3\n2,c,4,1\n3,Total,7,6\n"
    _, values, notes = from_frame(pd.read_csv(io.StringIO(text)), "y")
    assert values.tolist() == [[1, 2], [2, 3], [4, 1], [7, 6]]
    assert notes == ["Columns left out: 'case' (text); 'Unnamed: 0' (not chosen)."]


def test_an_index_that_holds_data_is_named():
    frame = pd.read_csv(io.StringIO("a,y\n0.5,1,2\n1.5,2,3\n"))
    assert "index is left out" in from_frame(frame, "y")[2][0]


@pytest.mark.parametrize(
    "x",
    [
        pd.array([1.25, None, 950], dtype="Float64"),
        [Decimal("1.250"), None, Decimal("950")],
        np.array([1.25, np.inf, 950], dtype=object),
    ],
)
def test_numbers_in_other_containers(x):
    np.testing.assert_array_equal(from_frame(x, [1, 2, 3])[1][:, 0], [1.25, np.nan, 950])


def test_gaps_that_were_dropped_apart_are_refused():
    frame = pd.DataFrame({"x": [1, np.nan, 3, 4, 5], "y": [1, 2, 3, np.nan, 5]})
    with pytest.raises(SettingError, match="indexes of X and y differ"):
        from_frame(frame[["x"]].dropna(), frame["y"].dropna())
    whole = frame.dropna()
    assert from_frame(whole[["x"]], whole["y"])[1].tolist() == [[1, 1], [3, 3], [5, 5]]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        ({"t": ["01/02/2024", "02/03/2024"], "y": [1, 2]}, "row 1 has .* Set date_order"),
        ({"t": ["1", "about 2", "3"], "y": [1, 2, 3]}, "row 2 has 'about 2'"),
        (pd.DataFrame([[1, 2, 3]] * 3, columns=["t", "t", "y"]), "two columns called 't'"),
        ({"t;y": ["1;2", "3;4"]}, "only the column 't;y'"),
    ],
)
def test_refusals_name_their_cause(frame, cause):
    with pytest.raises(SettingError, match=cause):
        from_frame(pd.DataFrame(frame), "y")
