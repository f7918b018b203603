"""The paper's problems, and two scenes that show why its settings matter."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "Schwefel": {},
    "Near the centre": {"theta_rule": "paper", "test_width": 0.15},
    "Griewank": {"target": "griewank"},
    "Production line": {"target": "production_line"},
    "Assortment": {"target": "assortment"},
    "16,675 inputs": {"target": "linear_program", "n": 30_000},
    "Underflow": {"target": "linear_program", "theta_rule": "paper"},
    "Right model": {"target": "sample_path"},
}
