"""Experiments that each answer one question."""

from typing import Any

_PATH = {"target": "sample_path", "design": "random"}

PRESETS: dict[str, dict[str, Any]] = {
    "Plug-in against posterior": {
        **_PATH,
        "nu": 1.5,
        "vary": {"n": [6, 8, 12, 16, 24], "length_scale_rule": ["ml", "posterior"]},
    },
    "ν against η": {
        **_PATH,
        "n": 16,
        "length_scale": 0.2,
        "vary": {"eta": [0.5, 1, 1.5, 2, 2.5, 3], "nu": [0.5, 1, 1.5, 2, 2.5, 3]},
        "shape": "map",
    },
    "ν against the exponent": {
        **_PATH,
        "n": 30,
        "noise_sd": 0.1,
        "nugget": 0.01,
        "length_scale": 0.2,
        "replicates": 200,
        "vary": {"regularization_exponent": "-1 to 0.8 by 0.2", "nu": "0.5 to 5 by 0.5"},
        "shape": "map",
    },
    "Four bands on a step": {
        "target": "formula",
        "formula": "sin(5*x) + (1 + sign(x - 0.45))/2",
        "design": "random",
        "nu": 2.5,
        "n": 40,
        "level": 0.9,
        "replicates": 50,
        "vary": {
            "band": ["pointwise", "simultaneous", "jackknife_plus"],
            "length_scale_rule": ["fixed", "posterior"],
        },
    },
    "Estimated smoothness": {
        "target": "sample_path",
        "length_scale": 0.2,
        "replicates": 50,
        "vary": {"n": [8, 16, 32, 64], "nu_rule": ["ml", "cv"]},
        "measure": "nu",
    },
}
