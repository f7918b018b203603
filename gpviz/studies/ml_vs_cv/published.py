"""Table 1 of Bachoc's study, and how far another run is from it.

The source is F. Bachoc, "Asymptotic analysis of covariance parameter estimation for Gaussian
processes in the misspecified case".
"""

import math

from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings

COLUMNS = ("paper_length_scale_mean", "paper_length_scale_sd", "prediction_error", "kl_divergence")
REPLICATES = {100: 1000, 500: 200}
# By n, whether the model is well or misspecified, and the estimator.
_TABLE = {
    (100, "well", "ml"): (3.031, 0.370, 0.073, 0.023),
    (100, "well", "cv"): (3.447, 1.159, 0.085, 0.222),
    (100, "mis", "ml"): (1.090, 0.553, 0.255, 1.025),
    (100, "mis", "cv"): (3.525, 1.324, 0.087, 3.563),
    (500, "well", "ml"): (3.003, 0.177, 0.070, 0.005),
    (500, "well", "cv"): (3.084, 0.399, 0.071, 0.037),
    (500, "mis", "ml"): (0.975, 0.269, 0.247, 0.972),
    (500, "mis", "cv"): (3.089, 0.437, 0.071, 3.442),
}
_ROUNDING_SD = 0.001 / math.sqrt(12)


def published_row(
    settings: MlVsCvSettings, specification: str, estimator: str
) -> dict[str, float] | None:
    """Return the paper's values for one row, by the names in `COLUMNS`.

    The result is None unless the settings are the paper's, as far as this row depends on them.
    """
    names = ["noise_sd", "nu", "length_scale", "dim"]
    if specification == "mis":
        names += ["assumed_noise_sd", "assumed_nu"]
    defaults = settings.settings()
    same = all(math.isclose(getattr(settings, k), defaults[k].default, rel_tol=1e-3) for k in names)
    row = _TABLE.get((settings.n, specification, estimator))
    if row and same and settings.design == "random":
        return dict(zip(COLUMNS, row, strict=True))
    return None


def standard_errors_apart(ours: float, error: float, count: int, published: float, n: int) -> float:
    """Return our value less the paper's, in standard errors of that difference.

    `error` is our standard error over `count` replicates. The paper gives no errors, so its
    replicates are taken to scatter as ours do. Its rounding counts too.
    """
    sampling_sd = error * math.sqrt(1 + count / REPLICATES[n])
    return (ours - published) / math.hypot(sampling_sd, _ROUNDING_SD)
