"""`horizon`: a forecast continues the table's own calendar."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import gpviz
from gpviz.cli import main
from gpviz.model.dataset import dataset_of
from gpviz.model.future import future_rows
from gpviz.model.spec import Analysis
from gpviz.tables.arrays import table_of
from gpviz.tables.carried import as_read
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

QUICK = {"nu": 1.5, "hyperparameters": "fitted", "likelihood": "normal", "holdout": 0}
BERLIN = "Europe/Berlin"


def following(times, count, as_a_file=False, **others):
    """Return the next times as they are exported, and the sentence on their calendar."""
    frame = pd.DataFrame({"time": times, **others, "y": np.sin(np.arange(len(times)))})
    table = read_table(frame.to_csv(index=False).encode(), Reading()) if as_a_file else None
    table, analysis = table or table_of(X=frame), Analysis(x=("time", *others), y="y")
    rows = future_rows(table, dataset_of(table, analysis), analysis, count)
    return as_read(rows.inputs[0]), rows.table.how


def ending(last, frequency, count=40, zone=None):
    return pd.date_range(end=last, periods=count, freq=frequency, tz=zone)


def with_gaps(times, seed=0):
    is_kept = np.random.default_rng(seed).random(len(times)) > 0.2
    is_kept[-1] = True
    return times[is_kept]


# The next dates are written out from a wall calendar.
@pytest.mark.parametrize("thinned", [lambda times: times, with_gaps], ids=["whole", "gaps"])
@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (ending("2023-12-01", "MS"), "2024-01-01 2024-02-01 2024-03-01"),
        (ending("2023-12-31", "ME"), "2024-01-31 2024-02-29 2024-03-31"),
        (ending("2023-02-28", "ME"), "2023-03-31 2023-04-30 2023-05-31"),
        (ending("2023-12-01", "MS") + timedelta(14), "2024-01-15 2024-02-15 2024-03-15"),
        (ending("2024-02-29", "BME"), "2024-03-29 2024-04-30 2024-05-31"),
        (ending("2024-05-01", "BMS"), "2024-06-03 2024-07-01 2024-08-01"),
        (ending("2024-01-19", "WOM-3FRI"), "2024-02-16 2024-03-15 2024-04-19"),
        (ending("2024-01-15", "SMS"), "2024-02-01 2024-02-15 2024-03-01"),
        (ending("2023-10-01", "QS"), "2024-01-01 2024-04-01 2024-07-01"),
        (ending("2023-09-30", "QE"), "2023-12-31 2024-03-31 2024-06-30"),
        (ending("2023-11-30", "QE-NOV"), "2024-02-29 2024-05-31 2024-08-31"),
        (ending("2023-01-01", "YS"), "2024-01-01 2025-01-01 2026-01-01"),
        (ending("2022-12-31", "YE"), "2023-12-31 2024-12-31 2025-12-31"),
        (ending("2024-02-19", "W-MON"), "2024-02-26 2024-03-04 2024-03-11"),
        (ending("2024-02-19", "4W-MON"), "2024-03-18 2024-04-15 2024-05-13"),
        (ending("2024-02-27", "D"), "2024-02-28 2024-02-29 2024-03-01"),
        (ending("2024-02-29", "B"), "2024-03-01 2024-03-04 2024-03-05"),
    ],
)
def test_dates_go_on_as_a_calendar_does(times, expected, thinned):
    assert following(thinned(times), 3)[0] == expected.split()


def test_the_order_of_rows_replicates_and_one_stray_saturday_change_nothing():
    days = [*ending("2024-03-01", "B", 120).date, date(2024, 1, 6)]
    found, how = following(days[::-1] * 2, 2, as_a_file=True)
    assert (found, "business day" in how) == (["2024-03-04", "2024-03-05"], True)


def test_opening_hours_skip_nights_and_weekends():
    hours = ending("2024-03-01 15:00", "h", 600)
    hours = hours[(hours.hour >= 8) & (hours.hour <= 16) & (hours.day_of_week < 5)]
    assert following(with_gaps(hours), 2)[0] == ["2024-03-01 16:00:00", "2024-03-04 08:00:00"]


@pytest.mark.parametrize(
    ("last", "frequency", "expected"),
    [
        ("2024-03-31 00:00", "h", ["2024-03-31 01:00:00+01:00", "2024-03-31 03:00:00+02:00"]),
        ("2024-10-27 01:00", "h", ["2024-10-27 02:00:00+02:00", "2024-10-27 02:00:00+01:00"]),
        ("2024-10-27 12:00", "h", ["2024-10-27 13:00:00+01:00", "2024-10-27 14:00:00+01:00"]),
        ("2024-03-30", "D", ["2024-03-31 00:00:00+01:00", "2024-04-01 00:00:00+02:00"]),
        ("2024-02-01", "MS", ["2024-03-01 00:00:00+01:00", "2024-04-01 00:00:00+02:00"]),
    ],
)
def test_hours_keep_their_length_and_days_their_time_when_the_clocks_change(
    last, frequency, expected
):
    assert following(ending(last, frequency, zone=BERLIN), 2)[0] == expected


def test_a_file_with_offsets_keeps_its_last_one_and_says_so():
    found, how = following(ending("2024-04-10", "D", zone=BERLIN)[::-1], 1, as_a_file=True)
    assert (found, "last offset" in how) == (["2024-04-11 00:00:00+02:00"], True)
    hours = ending("2024-03-31 12:00", "h", zone=BERLIN)
    assert following(hours, 1, as_a_file=True)[0] == ["2024-03-31 13:00:00+02:00"]
    assert following(hours.tz_localize(None), 1)[0] == ["2024-03-31 13:00:00"]


def test_a_logger_that_is_a_little_late_keeps_its_step():
    late = pd.to_timedelta(np.append(np.random.default_rng(0).integers(0, 5, 39), 0), "s")
    assert following(ending("2024-01-01 10:00", "10min") + late, 1)[0] == ["2024-01-01 10:10:00"]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (np.arange(1990, 2024), [2024, 2025]),
        (with_gaps(np.arange(0, 200, 5)), [200, 205]),
        (np.arange(30) * 0.1, [3.0, 3.1]),
        ((2000 + np.arange(48) / 12).round(3), [2004, 2004.083]),
        (np.arange(970, 998), [998, 999]),  # which elsewhere may mark a missing value
    ],
)
def test_numbers_go_on_in_even_steps(times, expected):
    assert following(times, 2)[0] == pytest.approx(expected, abs=1.1e-3)


IRREGULAR = np.cumsum(np.random.default_rng(0).integers(1, 9, 60))


@pytest.mark.parametrize(
    "times",
    [
        np.sort(np.random.default_rng(0).random(40)),
        IRREGULAR,
        pd.Timestamp("2024") + pd.to_timedelta(IRREGULAR, "D"),
        pd.Timestamp("2024") + pd.to_timedelta(IRREGULAR * 7919, "s"),
        ending("2024-01-01", "D", 90).append(ending("2024-04-01", "W-MON", 13)),
        np.array([day for day in range(40) if day % 7 < 5]),
        np.array([100 * year + week for year in (2023, 2024) for week in range(1, 53)]),
    ],
)
def test_times_without_a_clear_next_step_are_refused(times):
    with pytest.raises(gpviz.SettingError, match=r"no regular calendar.*Set horizon to 0"):
        following(times, 3)


def test_each_series_goes_on_but_no_other_input_is_made_up():
    months = ending("2023-12-01", "MS", 24)
    found, _ = following(months.repeat(2), 2, shop=["north", "south"] * 24)
    assert found == ["2024-01-01", "2024-01-01", "2024-02-01", "2024-02-01"]
    for other in ({"price": np.cos(np.arange(24))}, {"offer": ["on", "off", "off"] * 8}):
        with pytest.raises(gpviz.SettingError, match=f"future values of '{min(other)}'"):
            following(months, 2, **other)
    with pytest.raises(gpviz.SettingError, match="needs 9 distinct times"):
        following(months[:8], 2)
    with pytest.raises(gpviz.SettingError, match="Ask for fewer"):
        following(ending("2023-01-01", "YS"), 9000)


MONTHS = pd.DataFrame({"month": ending("2023-12-31", "ME", 36)})
SALES = 50 + np.arange(36) / 2 + np.random.default_rng(0).standard_normal(36)


@pytest.mark.slow
def test_a_forecast_is_the_report_for_a_table_of_those_dates(tmp_path, capsys):
    dates = pd.DataFrame({"month": ["2024-01-31", "2024-02-29", "2024-03-31"]})
    expected = gpviz.diagnose(MONTHS, SALES, predict=dates, validation="forward", **QUICK)
    found = gpviz.diagnose(MONTHS, SALES, horizon=3, **QUICK)
    assert (found.predictions, found.validation) == (expected.predictions, expected.validation)
    assert (found.verdict_for, found.estimator.validation) == ("the future", "forward")
    MONTHS.assign(sales=SALES).to_csv(path := tmp_path / "sales.csv", index=False)
    settings = ["horizon=3", *(f"{name}={value}" for name, value in QUICK.items())]
    assert main(["diagnose", str(path), *settings]) == 0
    row = f"2024-02-29 {expected.predictions['mean'][1]:.5g}"
    assert row in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"predict": MONTHS}, "leave predict"),
        ({"validation": "rows"}, "auto or forward"),
        ({"horizon": 1.5}, "a whole number"),
    ],
)
def test_settings_at_odds_with_a_forecast_are_refused(settings, reason):
    with pytest.raises(gpviz.SettingError, match=reason):
        gpviz.diagnose(MONTHS, SALES, **{"horizon": 3, **settings})
