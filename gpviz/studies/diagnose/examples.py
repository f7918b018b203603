"""Simulated tables, each with something to find, as the CSV that a user might bring."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import pdist, squareform

from gpviz.tables.writer import write_csv

Columns = dict[str, np.ndarray]  # of numbers, or of text such as dates


def _growing_noise(random: np.random.Generator) -> Columns:
    load = np.sort(random.uniform(0, 50, 140))
    strain = 3 * np.sin(load / 6) + load / 8 + (0.1 + load / 35) * random.standard_normal(140)
    return {"load (kN)": load, "strain (mm/m)": strain}


def _sensor(random: np.random.Generator) -> Columns:
    day = np.arange(0, 720, 6)
    degrees = 11 - 8 * np.cos(2 * np.pi * day / 365) + 0.8 * random.standard_normal(len(day))
    degrees[[17, 58, 93]] += [7, -6.5, 8]
    return {"date": (np.datetime64("2023-01-01") + day).astype(str), "temperature (°C)": degrees}


def _field(random: np.random.Generator) -> Columns:
    east, north = random.uniform(0, 400, (2, 130))
    crop = (
        7
        + np.sin(east / 70) * np.cos(north / 110)
        + north / 300
        + 0.15 * random.standard_normal(130)
    )
    return {"east (m)": east, "north (m)": north, "yield (t/ha)": crop}


def _simulator(random: np.random.Generator) -> Columns:
    a, b, c = random.random((3, 80))
    return {"a": a, "b": b, "c": c, "response": np.sin(5 * a) + 2 * np.abs(b - 0.4) + a * c}


def _sales(random: np.random.Generator) -> Columns:
    month = np.arange(132)
    angle = 2 * np.pi * month / 12
    season = 0.22 * np.sin(angle) + 0.1 * np.cos(2 * angle + 1)
    drift = np.cumsum(0.012 * random.standard_normal(len(month)))
    sales = 120 * np.exp(
        0.011 * month + drift + season + 0.025 * random.standard_normal(len(month))
    )
    dates = (np.datetime64("2014-01") + month).astype("datetime64[D]")
    return {"date": dates.astype(str), "sales": sales}


def _counts(random: np.random.Generator) -> Columns:
    hour = np.sort(random.uniform(0, 24, 160))
    rate = np.exp(0.9 - 1.7 * np.cos(2 * np.pi * (hour - 2.5) / 24))
    return {"hour of the day": hour, "calls": random.poisson(rate)}


def _detection_limit(random: np.random.Generator) -> Columns:
    day = np.sort(random.uniform(0, 30, 90))
    residue = 12 * np.exp(-day / 6 + 0.3 * random.standard_normal(len(day)))
    cells = np.where(residue < 0.4, "<0.4", residue.round(2).astype(str))
    return {"days since spraying": day, "residue (mg/kg)": cells}


def _soil(random: np.random.Generator) -> Columns:
    """Sample a log-normal field in a valley, with deposits drawn out at the azimuth 50°."""
    along, offset = random.uniform(-2000, 2000, 170), random.uniform(-900, 900, 170)
    across = offset + 350 * np.cos(along / 900)
    distances = np.sqrt(3) * squareform(pdist(np.column_stack([along / 1300, across / 280])))
    field = np.linalg.cholesky((1 + distances) * np.exp(-distances)) @ random.standard_normal(170)
    sine, cosine = np.sin(np.radians(50)), np.cos(np.radians(50))
    return {
        "easting (m)": (412_000 + along * sine + across * cosine).round(),
        "northing (m)": (268_000 + along * cosine - across * sine).round(),
        "lead (mg/kg)": (90 * np.exp(0.5 * field + 0.1 * random.standard_normal(170))).round(1),
    }


EXAMPLES: dict[str, tuple[str, Callable[[np.random.Generator], Columns]]] = {
    "growing_noise": ("Growing noise", _growing_noise),
    "sensor": ("A sensor with glitches", _sensor),
    "field": ("A field in 2-D", _field),
    "simulator": ("A simulator in 3-D", _simulator),
    "sales": ("Monthly sales", _sales),
    "counts": ("Counts of calls", _counts),
    "detection_limit": ("A detection limit", _detection_limit),
    "soil": ("A map of lead in soil", _soil),
}


def example_file(name: str) -> bytes:
    """Return the CSV file of one of the `EXAMPLES`, which is the same at every call."""
    columns = EXAMPLES[name][1](np.random.default_rng(1))
    cells = {}
    for header, values in columns.items():
        is_text = values.dtype.kind == "U"
        cells[header] = (values if is_text else values.round(5)).tolist()
    return write_csv(cells)
