"""Data frames and Parquet files, whose rows, names and types are facts."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz.model.dataset import dataset_of
from gpviz.settings.from_arrays import table_and_settings
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.tables.own_table import chosen_columns
from gpviz.tables.reader import cells_of, read_table
from gpviz.tables.table import Reading

LABELS = ["SD", "Max", "Average", "Total", "None", "# 3", "Zürich", "a, b", "north"]
COLUMNS = {
    "float": lambda random, n: random.standard_normal(n) * 10.0 ** random.integers(-6, 7),
    "whole": lambda random, n: random.integers(-50, 500, n),
    "with gaps": lambda random, n: np.where(np.arange(n) % 7 == 3, np.nan, random.random(n)),
    "flag": lambda random, n: np.arange(n) % 3 == 0,
    "label": lambda random, n: np.resize(random.choice(LABELS, 3, replace=False), n),
    "date": lambda random, n: pd.to_datetime(random.integers(0, 10**9, n), unit="s"),
    "zoned": lambda random, n: pd.to_datetime(
        random.integers(0, 10**9, n), unit="s", utc=True
    ).tz_convert("America/New_York"),
}


def parquet_of(frame):
    frame.to_parquet(file := io.BytesIO())
    return file.getvalue()


def dataset_in(frame, y):
    table, settings = table_and_settings(DiagnoseSettings, frame, y, {})
    return dataset_of(table, settings.analysis)


def contents(table, settings):
    dataset = dataset_of(table, settings.analysis)
    described = [(one.name, one.is_date, bool(one.zone), one.levels) for one in dataset.inputs]
    return described, dataset.x.tolist(), dataset.observed.tolist(), dataset.sites.x.tolist()


@pytest.mark.slow
@settings(max_examples=30)
@given(
    kinds=st.lists(st.sampled_from([*COLUMNS]), min_size=1, max_size=4),
    names=st.permutations(["load", "Total", "% wet", "débit (m³)", "a b", "t", "7b"]),
    seed=st.integers(0, 1000),
)
def test_one_table_gives_one_dataset_in_any_container(kinds, names, seed):
    random, x = np.random.default_rng(seed), names[: len(kinds)]
    columns = {name: COLUMNS[kind](random, 120) for name, kind in zip(x, kinds, strict=True)}
    frame = pd.DataFrame(columns).assign(y=random.standard_normal(120))
    text, of_a_file = frame.to_csv(index=False).encode(), DiagnoseSettings({"x": x})
    expected = contents(*table_and_settings(DiagnoseSettings, frame, "y", {}))
    assert len(expected[2]) == len(frame.dropna())
    assert (
        contents(*table_and_settings(DiagnoseSettings, pl.from_pandas(frame), "y", {})) == expected
    )
    assert contents(read_table(parquet_of(frame), Reading()), of_a_file) == expected
    assert contents(read_table(text, Reading()), of_a_file) == expected
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gpviz.tables.text._LONG_FROM", 100)
        patch.setattr("gpviz.tables.text._FIRST_LINES", 40)
        assert cells_of(text, Reading()).bulk
        assert contents(read_table(text, Reading()), of_a_file) == expected


def default_columns(frame):
    inputs, output = chosen_columns(read_table(parquet_of(frame), Reading()), (), "")
    return [column.name for column in inputs], output.name


def test_a_stored_index_is_never_the_output_and_is_an_input_only_if_it_is_a_time():
    frame = pd.DataFrame({"load": np.linspace(0, 3, 20), "strain": np.linspace(1, 2, 20) ** 2})
    some = frame[frame.load.round(1) * 10 % 3 > 0]
    assert default_columns(some) == default_columns(some.rename_axis("run")) == (["load"], "strain")
    by_date = frame.set_axis(pd.date_range("2024-01-01", periods=20, name="day"))
    assert default_columns(by_date) == (["day", "load"], "strain")


def test_parquet_keeps_odd_names_periods_and_categories_of_numbers():
    months = pd.period_range("2020-01", periods=4, freq="M")
    frame = pd.DataFrame({"# of cycles": [3, 1, 4, 1], "month": months, "y": [1.0, 2, 3, 4]})
    table = read_table(parquet_of(frame.assign(batch=pd.Categorical([7, 2, 7, 2]))), Reading())
    cycles, month, _, batch = table.columns
    assert (cycles.name, cycles.values.tolist()) == ("# of cycles", [3, 1, 4, 1])
    assert month.values.tolist() == months.to_timestamp().as_unit("ms").asi8.tolist()
    dataset = dataset_of(table, DiagnoseSettings().analysis)
    assert (batch.is_categorical, dataset.inputs[-1].levels) == (True, ("2", "7"))


@pytest.mark.slow
def test_many_labels_take_their_room_once(monkeypatch):
    monkeypatch.setenv("GPVIZ_MAX_MEGABYTES", "4")
    random = np.random.default_rng(0)
    labels = pd.Categorical([f"sensor {one}" for one in random.integers(0, 20_000, 100_000)])
    content = parquet_of(pd.DataFrame({"sensor": labels, "y": random.random(100_000)}))
    assert [*read_table(content, Reading()).columns[0].cells] == [*labels]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame])
def test_a_frames_labels_are_never_merged_and_codes_stay_codes(library):
    frame = library(
        {"gene": ["AA", "Aa", "aa"] * 4, "zip": ["01", "02", "1"] * 4, "y": [*range(12)]}
    )
    dataset = dataset_in(frame, "y")
    assert [{*one.levels} for one in dataset.inputs] == [{"AA", "Aa", "aa"}, {"01", "02", "1"}]


def test_a_categorical_of_whole_numbers_is_a_category():
    frame = pd.DataFrame({"batch": pd.Categorical([10, 2, 30] * 2), "y": range(6)})
    assert dataset_in(frame, "y").inputs[0].levels == ("2", "10", "30")


def test_a_price_of_999_is_kept_and_an_unmistakable_mark_is_not():
    frame = pd.DataFrame({"area": range(10, 17), "price": [100, 250, 999, 400, -9999, 130, 320]})
    dataset = dataset_in(frame, "price")
    assert dataset.observed.tolist() == [100, 250, 999, 400, 130, 320]
    assert "-9999 is taken as missing" in dataset.notes[0]
    assert "999 lies far from the other values, and is kept" in dataset.notes[1]


@pytest.mark.parametrize(
    ("index", "inputs"),
    [
        (pd.RangeIndex(1, 7, name="day"), ["day", "rain"]),
        (pd.Index([0.5, 1.5, 2, 4, 8, 9], name="load"), ["load", "rain"]),
        (pd.Index([7, 9, 14, 15, 20, 31], name="patient"), ["rain"]),
    ],
)
def test_a_named_index_in_parquet_is_an_input_unless_it_only_labels_the_rows(index, inputs):
    frame = pd.DataFrame(np.random.default_rng(0).random((6, 2)), index, ["rain", "y"])
    table = read_table(frame.to_parquet(), Reading())
    assert table.columns[0].values.tolist() == index.tolist()
    assert [one.name for one in chosen_columns(table, (), "")[0]] == inputs
