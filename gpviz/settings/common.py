"""Settings that most studies have."""

from gpviz.settings.parameters import Real, Whole


def seed_parameter(fixes: str = "the points, the noise and the sample paths") -> Whole:
    """Make the setting `seed`."""
    return Whole(
        0,
        bounds=(0, 2**32 - 1),
        stops=tuple(range(51)),
        label="Seed",
        doc=f"Fixes everything random: {fixes}.",
    )


def level_parameter(of: str = "f(x)") -> Real:
    """Declare the probability of a band."""
    return Real(
        0.95,
        bounds=(0.5, 0.999),
        stops=(0.5, 0.68, 0.8, 0.9, 0.95, 0.99, 0.999),
        label="Level",
        doc=f"The probability that the model gives to {of} lying in the band.",
    )
