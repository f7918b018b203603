"""The order in which the package's lessons are taught."""

# The title of each part, and its lessons by their names in a link.
COURSE: dict[str, tuple[str, ...]] = {
    "First ideas": ("gaussian-process", "credible-band", "too-smooth", "too-rough"),
    "More ways to be wrong": ("missing-season", "extrapolation", "wrong-noise", "two-peaks"),
    "Other kinds of band": ("uncertain-hyperparameters", "kinds-of-band"),
    "What the papers found": ("sigma-grows", "jitter", "regularization", "ml-or-cv"),
    "Wrong conclusions": ("missed-peak", "false-stop", "wrong-parameter"),
    "Towards your own data": (
        "curse-of-dimension",
        "your-own-model",
        "mend-the-band",
        "wrong-likelihood",
    ),
}
