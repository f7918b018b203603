"""The order in which the package's lessons are taught."""

# The title of each part, and its lessons by their names in a link.
COURSE: dict[str, tuple[str, ...]] = {
    "Foundations": (
        "sample-paths",
        "two-points",
        "covariance",
        "gaussian-process",
        "credible-band",
    ),
    "Misspecified models": (
        "too-smooth",
        "too-rough",
        "missing-season",
        "extrapolation",
        "wrong-noise",
    ),
    "Hyperparameters and kinds of band": (
        "two-peaks",
        "uncertain-hyperparameters",
        "kinds-of-band",
    ),
    "What the papers found": ("sigma-grows", "jitter", "regularization", "ml-or-cv"),
    "Wrong conclusions": ("missed-peak", "false-stop", "wrong-parameter"),
    "Towards your own data": (
        "curse-of-dimension",
        "your-own-model",
        "mysteries",
        "mend-the-band",
        "wrong-likelihood",
    ),
}
