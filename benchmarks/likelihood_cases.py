"""Simulated tables whose outputs are not normal, each with the function that made it."""

import numpy as np
from scipy import special


def wave(x):
    return np.sin(5 * x[:, 0]) + np.cos(4 * x[:, 1])


def poisson(f, random):
    return random.poisson(np.exp(0.5 + 1.2 * f)).astype(float)


def overdispersed(f, random):
    return random.poisson(np.exp(1 + 0.8 * f) * random.gamma(2, 1 / 2, len(f))).astype(float)


def excess_zeros(f, random):
    return random.poisson(np.exp(1.8 + 0.4 * f)) * (random.random(len(f)) > 0.25) + 0.0


def outliers(f, random):
    return f + random.normal(0, np.where(random.random(len(f)) < 0.08, 3, 0.15))


def student_t(f, random):
    return f + 0.25 * random.standard_t(2.5, len(f))


def clipped(f, random):
    return (f + random.normal(0, 0.2, len(f))).clip(-0.3, 1.2)


def scores(f, random):
    return (6 + 2.5 * f + random.normal(0, 1.2, len(f))).round().clip(0, 10)


def yes_or_no(f, random):
    return (random.random(len(f)) < special.expit(2.5 * f)).astype(float)


def normal(f, random):
    return f + random.normal(0, 0.3, len(f))


def rounded_normal(f, random):
    return (40 + 6 * f + random.normal(0, 2.5, len(f))).round()


def table(observe, seed, rows=100, fresh=400):
    """Return the inputs and outputs of some rows, and then those of fresh ones."""
    random = np.random.default_rng(seed)
    x = random.random((rows + fresh, 2))
    y = observe(wave(x), random)
    return x[:rows], y[:rows], x[rows:], y[rows:]
