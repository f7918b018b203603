"""The paper's examples, its figure of the eigenvalues, and a model of one's own."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    **{f"Example {number}": {"example": number} for number in range(1, 6)},
    "Eigenvalues": {"length_scale": 2, "lambda_z": 1000, "calibration_view": "why"},
    "Your model": {"example": "formula", "methods": "gasp,sgasp,no_discrepancy"},
}
