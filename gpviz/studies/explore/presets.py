"""Scenes that each make one point."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "Too smooth": {"nu": 4.5, "n": 12},
    "Too rough": {"nu": 0.5, "eta": 2.5, "n": 12},
    "About right": {"nu": 1.2, "n": 12},
    "Noisy": {"nu": 1.5, "eta": 1.0, "n": 40, "noise_sd": 0.1, "nugget": 1e-4},
}
