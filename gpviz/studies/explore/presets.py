"""Scenes that each make one point."""

from typing import Any

_SEASON = {"target": "season", "design": "random", "n": 30, "noise_sd": 0.1, "seed": 1}
_WRONG_NOISE = {"nu": 2.5, "target": "gramacy_lee", "n": 100, "noise_sd": 0.15, "nugget_rule": "ml"}

PRESETS: dict[str, dict[str, Any]] = {
    "Too smooth": {"nu": 4.5, "n": 12},
    "Too rough": {"nu": 0.5, "eta": 2.5, "n": 12},
    "About right": {"nu": 1.2, "n": 12},
    "Noisy": {"nu": 1.5, "eta": 1.0, "n": 40, "noise_sd": 0.1, "nugget": 1e-4},
    "No data yet": {
        "nu": 2.5,
        "eta": 2.5,
        "design": "sobol",
        "n": 0,
        "variance_rule": "constant",
        "paths": "posterior",
    },
    "A missing season": {
        **_SEASON,
        "design_range": (0, 0.7),
        "kernel": "gaussian",
        "length_scale_rule": "ml",
        "nugget_rule": "ml",
    },
    "A season and a trend": {
        **_SEASON,
        "design_range": (0, 0.7),
        "rise": 3,
        "kernel": "periodic(period=0.2) + 4 * linear",
        "nugget_rule": "ml",
        "lower_plots": "terms",
    },
    "Extrapolation": {
        "target": "rising",
        "design_range": (0, 0.6),
        "n": 16,
        "kernel": "gaussian",
        "length_scale": 0.1,
        "trend": "constant",
        "noise_sd": 0.05,
        "nugget_rule": "ml",
    },
    "An idle input": {
        "dim": 2,
        "target": "idle_input",
        "design": "sobol",
        "n": 32,
        "kernel": "matern(nu=2.5, length_scale=[0.2, 0.2])",
    },
    "Outliers": {**_WRONG_NOISE, "noise_kind": "heavy_tailed", "n": 40, "seed": 19},
    "Drag a point away": {
        "target": "formula",
        "formula": "sin(8*x)",
        "nu": 2.5,
        "n": 20,
        "noise_sd": 0.1,
        "nugget_rule": "ml",
        "likelihood": "student_t",
        "edit_points": True,
    },
    "Growing noise": {**_WRONG_NOISE, "noise_kind": "growing"},
    "Correlated noise": {**_WRONG_NOISE, "noise_kind": "correlated"},
    "Two peaks": {
        "kernel": "gaussian",
        "target": "formula",
        "formula": "sin(3*x) + 0.3*sin(25*x)",
        "design": "random",
        "n": 15,
        "noise_sd": 0.05,
        "seed": 58,
        "length_scale": 0.3782,
        "nugget": 0.08479,
        "lower_plots": "likelihood",
    },
}
