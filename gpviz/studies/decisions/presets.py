"""Scenes that each make one point."""

from typing import Any

_HELD = {"variance_rule": "constant"}
_DRAWS = {"target": "sample_path", "eta": 2.5, "target_length_scale": 0.1}
_ERROR = {"target": "formula", "beside_regret": "error"}

PRESETS: dict[str, dict[str, Any]] = {
    "A missed peak": {
        **_HELD,
        "length_scale": 1,
        "rival": "length_scale=0.1",
        "beside_regret": "risk",
    },
    "The shrinking scale": {"length_scale": 0.1, "rival": "variance_rule=norm"},
    "The cures": {
        **_HELD,
        "length_scale": 1,
        "acquisition": "upper_bound",
        "seeds": 50,
        "decisions_view": "cures",
    },
    "A false stop": {
        **_HELD,
        **_DRAWS,
        "length_scale": 0.3,
        "n": 20,
        "rival": "length_scale=0.1",
        "decisions_view": "risks",
    },
    "Active learning": {
        **_ERROR,
        "formula": "sin(3*x) + 0.5*exp(-(x - 0.7)^2/0.005)*sin(80*x)",
        "initial_points": 5,
        "acquisition": "weighted_variance",
        "rival": "acquisition=variance",
    },
    "More data, worse fit": {
        **_HELD,
        **_ERROR,
        "formula": "1 - abs(x - 0.4)",
        "initial_points": 10,
        "n": 20,
        "nu": 3.5,
        "rival": "nu=1.5",
    },
}
