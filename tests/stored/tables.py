"""The tables on which the stored settings in `tests/reference` were fitted. Never change one."""

import numpy as np
import pandas as pd


def _plane():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"load": random.uniform(0, 50, 50), "speed": random.random(50)})
    return frame, np.sin(frame.load / 9) + frame.speed**2 + random.normal(0, 0.05, 50)


def _lopsided():
    random = np.random.default_rng(2)
    x = random.random((60, 2))
    return x, np.exp(3 * np.sqrt(x[:, 0]) + np.sin(5 * x[:, 1]) + random.normal(0, 0.1, 60))


def _shops():
    random, month = np.random.default_rng(3), np.arange(60)
    dates = pd.date_range("2015-01-01", periods=60, freq="MS")
    frame = pd.DataFrame({"date": dates, "shop": random.choice(["north", "south"], 60)})
    level = 0.02 * month + 0.3 * np.sin(np.pi * month / 6) + 0.2 * (frame.shop == "south")
    return frame, 50 * np.exp(level + random.normal(0, 0.03, 60))


def _known_noise():
    random = np.random.default_rng(4)
    frame = pd.DataFrame({"sd": random.uniform(0.05, 0.3, 40), "t": random.uniform(0, 6, 40)})
    return frame, np.sin(frame.t) + random.normal(0, frame.sd)


TABLES = {"plane": _plane, "lopsided": _lopsided, "shops": _shops, "known_noise": _known_noise}
