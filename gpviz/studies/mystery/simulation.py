"""True functions and their noise, each made so that one assumption of the model fails.

The model is always a Matérn 5/2 Gaussian process with normal noise of one stated sd.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from gpviz.numerics.tier import Floats, Ints

MODEL_NU = 2.5
GRID = np.arange(1001) / 100  # every x at which the truth is known, and a row may lie

_SPECTRUM_SIZE = 4096  # grid steps; several times the grid, so that a path's ends are unrelated
_SMOOTH_NU = 4.5
_OUTLIER_SHARE = 1 / 30
_OUTLIER_SIZES = (6.0, 9.0)  # in the sd of the other rows' noise


@dataclass(frozen=True)
class World:
    """A true function on the `GRID`, its noise, and the noise sd that the model is told."""

    truth: Floats
    noise_sds: Floats
    stated_noise_sd: float
    outlier_share: float = 0.0

    def observe(self, places: Ints, random: np.random.Generator) -> Floats:
        """Draw an observation at each of these places in the grid."""
        errors = random.standard_normal(len(places))
        far = random.choice(len(places), round(self.outlier_share * len(places)), replace=False)
        # Alternating signs keep the outliers from passing for skewed noise.
        errors[far] = random.uniform(*_OUTLIER_SIZES, len(far)) * (-1) ** np.arange(len(far))
        return self.truth[places] + self.noise_sds[places] * errors

    def restated_as(self, stated_noise_sd: float) -> "World":
        """Change the output's unit so that the stated noise sd has this value."""
        factor = stated_noise_sd / self.stated_noise_sd
        return World(
            factor * self.truth, factor * self.noise_sds, stated_noise_sd, self.outlier_share
        )


def _matern_path(random: np.random.Generator, nu: float, length_scale: float) -> Floats:
    """Filter white noise by the root of the Matérn spectral density, and standardise the path."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(_SPECTRUM_SIZE, GRID[1])
    density = (2 * nu / length_scale**2 + frequencies**2) ** -(nu + 0.5)
    white = np.fft.rfft(random.standard_normal(_SPECTRUM_SIZE))
    path = np.fft.irfft(np.sqrt(density) * white)[: len(GRID)]
    return (path - path.mean()) / path.std()


def _from_either_end(random: np.random.Generator) -> Floats:
    """Return each point's distance from one end of the grid, as a share of the grid's length."""
    shares = GRID / GRID[-1]
    return shares if random.random() < 0.5 else 1 - shares


def _with_stated_noise(truth: Floats, noise_sd: float) -> World:
    return World(truth, np.full(len(GRID), noise_sd), noise_sd)


def _sound_world(random: np.random.Generator) -> World:
    """Make a world that the model suits."""
    truth = _matern_path(random, _SMOOTH_NU, random.uniform(0.8, 1.6))
    return _with_stated_noise(truth, random.uniform(0.1, 0.3))


def with_varying_noise(random: np.random.Generator) -> World:
    """Let the noise sd grow along x. The model is told its root mean square."""
    world, growth = _sound_world(random), random.uniform(7, 10) ** _from_either_end(random)
    return replace(world, noise_sds=world.noise_sds * growth / np.sqrt(np.mean(growth**2)))


def with_outliers(random: np.random.Generator) -> World:
    """Put a few observations far out. The model is told the sd of all errors, those included."""
    world, (low, high) = _sound_world(random), _OUTLIER_SIZES
    outlier_variance = (low**2 + low * high + high**2) / 3
    variance = 1 + _OUTLIER_SHARE * (outlier_variance - 1)
    return replace(world, noise_sds=world.noise_sds / variance**0.5, outlier_share=_OUTLIER_SHARE)


def with_understated_noise(random: np.random.Generator) -> World:
    """Tell the model a noise sd that is about a third of the real one."""
    world = _sound_world(random)
    return replace(world, stated_noise_sd=world.stated_noise_sd / random.uniform(2.6, 3.2))


def with_a_rough_truth(random: np.random.Generator) -> World:
    """Draw the truth with ν = 1/2, so that it has no derivative."""
    truth = _matern_path(random, 0.5, random.uniform(1.5, 3))
    return _with_stated_noise(truth, random.uniform(0.11, 0.15))


def with_a_cycle(random: np.random.Generator) -> World:
    """Add a small, fast wave. The model is told a noise sd that takes the wave for noise."""
    world, share = _sound_world(random), random.uniform(0.4, 0.5)  # of that noise's variance
    wave = np.sin(2 * np.pi * (GRID / random.uniform(0.25, 0.42) + random.random()))
    truth = world.truth + world.stated_noise_sd * np.sqrt(2 * share) * wave
    return replace(world, truth=truth, noise_sds=world.noise_sds * np.sqrt(1 - share))


def with_two_length_scales(random: np.random.Generator) -> World:
    """Let the truth vary about eight times as fast on one side as on the other."""
    weights = expit((_from_either_end(random) - random.uniform(0.5, 0.62)) / 0.04)
    truth = _sound_world(random).truth + weights * _matern_path(random, 3.5, 0.15)
    return _with_stated_noise(truth, random.uniform(0.045, 0.06))
