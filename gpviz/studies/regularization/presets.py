"""Scenes for the trade-off between error and trust."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "Error against trust": {},
    "A gentler target": {"eta": 1.5, "noise_sd": 0.1},
    "No noise (Theorem 4.3)": {"noise_sd": 0, "nugget": 1e-3, "against": "n"},
}
