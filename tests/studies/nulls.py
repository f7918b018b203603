"""A check that every null in a result is either explained by a note or obvious."""

from contextlib import contextmanager
from unittest import mock

from gpviz.studies.nulls import Why, notes_on_nulls, nulls_in

# By study, the values that are null where they do not apply, which needs no note.
SELF_EXPLANATORY = {
    "explore": [
        "theory_slope|length_scale|nu|fill_distance|separation|mesh_ratio",
        "likelihood_map.peaks.*.length_scale",
    ],
    "rates": ["theory_slope"],
    "cubature": ["theory_slope"],
    "reliability": ["published_slope"],
    "regularization": ["optimal_exponent", "table.*.theory_slope|bound_slope"],
    "ml_vs_cv": ["table.*.published|standard_errors_apart|paper_length_scale_sd"],
    "high_dimensions": [
        "theta|trials",
        "table.*.rmse|claimed_rmse|coverage|seconds|standard_error",
        "surfaces.methods",
    ],
}
_NEED_DATA = "sigma_ml|sigma_cv|loo_mse|log_likelihood|likelihood_parts"


@contextmanager
def checking_nulls(study):
    """Fail a run of this study if its result has a null that nobody foresaw."""

    def checked(values, reasons, notes):
        reasons = list(reasons)
        obvious = SELF_EXPLANATORY[study]
        if study == "explore" and not len(values["design_points"]):
            obvious = [*obvious, _NEED_DATA]
        unforeseen = set(nulls_in(values))
        for why in [*reasons, *(Why(pattern, "") for pattern in obvious)]:
            unforeseen -= set(why.among(unforeseen))
        assert not unforeseen, unforeseen
        return notes_on_nulls(values, reasons, notes)

    with mock.patch("gpviz.studies.study.notes_on_nulls", side_effect=checked) as spy:
        yield
    assert spy.called
