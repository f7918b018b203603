"""The paper's two settings, and others."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "Bachoc, n = 100": {},
    "Bachoc, n = 500": {"n": 500, "replicates": 200},
    "Wrong ν": {"nu": 0.5, "assumed_nu": 10, "assumed_noise_sd": 0.25, "replicates": 200},
    "Regular grid": {"design": "grid", "replicates": 200},
    "2-D": {"dim": 2, "replicates": 200},
}
