"""Examples 1 and 2 of Gu, Xie and Wang (2022): cosine series, and models that are linear in θ."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebval

from gpviz.numerics.tier import Floats
from gpviz.settings.parameters import Flag, Whole
from gpviz.studies.calibration.examples import base
from gpviz.studies.calibration.methods.computer_model import UNBOUNDED, ComputerModel, constant

_PAPER_SIZES = [math.floor(math.exp(5 + i / 10)) for i in range(1, 51)]


def series(powers: Sequence[int], x: Floats) -> Floats:
    """Sum g_k(x) = Σ j^(−k)·sin(5j)·cos(5π(j − ½)x), for j up to 100, over the k in `powers`.

    It is evaluated as a Chebyshev series in cos(5πx/2). `x` has shape (n, 1).
    """
    j = np.arange(1.0, 101)
    coefficients = np.zeros(200)
    coefficients[1::2] = sum(j**-k for k in powers) * np.sin(5 * j)
    return np.asarray(chebval(np.cos(2.5 * np.pi * x[:, 0]), coefficients), dtype=float)


def _stride_parameter(default: int) -> Whole:
    doc = "The sweep over n takes the paper's 50 sizes in steps of this many."
    return Whole(default, bounds=(1, 49), stops=(1, 2, 3, 5, 7), label="Step in sizes", doc=doc)


class SeriesExample(base.Example):
    """What Examples 1 and 2 share: one input, and a sweep over the paper's sizes."""

    quadrature_points = 1024

    n = base.size_parameter(50, base.MOST_ON_A_LINE)
    noise_sd = base.noise_parameter(0.05)
    replicates = base.replicates_parameter(50)
    sampling = base.sampling_parameter(False)
    convergence = Flag(default=False, label="Against n", doc="Also sweep over n.")
    largest_n = Whole(
        _PAPER_SIZES[-1],
        bounds=(_PAPER_SIZES[0], _PAPER_SIZES[-1]),
        stops=tuple(_PAPER_SIZES[9::10]),
        label="Largest n",
        doc="Where the sweep over n ends.",
    )
    size_step = _stride_parameter(1)

    def applies(self, name: str) -> bool:
        return self.convergence if name in ("largest_n", "size_step") else super().applies(name)

    def sizes(self) -> list[int]:
        """Return the sizes of the sweep in ascending order, counted back from the largest."""
        allowed = [n for n in _PAPER_SIZES if n <= self.largest_n]
        return sorted(allowed[:: -self.size_step])

    def test_points(self) -> Floats:
        return np.linspace(0, 1, 30_000)[:, None]


class ConstantModel(SeriesExample):
    """Example 1, whose model is a constant.

    The kernel is fixed, with the regularisation that gives the best rate.
    """

    key, title, rank = 1, "1: a constant", 1
    formula_text = "θ"
    usual_m = (-1, 1)

    methods = base.methods_parameter(["gasp", "sgasp"])
    length_scale = base.length_scale_parameter(1.0)
    nugget = base.nugget_parameter(1e-8)
    regularization_exponent = base.exponent_parameter(1 / 7)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        return ComputerModel(("θ",), np.array([UNBOUNDED]), basis=constant)

    def truth(self, x: Floats) -> Floats:
        return series([6], x)


class Amplitude(SeriesExample):
    """Example 2, whose model is a multiple of the rough part of the truth."""

    key, title, rank = 2, "2: a rough shape", 2
    formula_text = "θ·g₁(x)"
    usual_m = (0.5, 2.3)

    methods = base.methods_parameter(["gasp", "sgasp", "l2", "least_squares"])
    size_step = _stride_parameter(7)

    def model(self, inputs: Sequence[str]) -> ComputerModel:
        return ComputerModel(("θ",), np.array([UNBOUNDED]), basis=partial(series, [1]))

    def truth(self, x: Floats) -> Floats:
        return series([1, 6], x)
