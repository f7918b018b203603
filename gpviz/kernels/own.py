"""Kernels that a user wrote in Python. They are checked, since nothing is known of them."""

from collections.abc import Callable

import numpy as np

from gpviz.errors import SettingError
from gpviz.kernels.base import WRITTEN_DIGITS, Kernel
from gpviz.kernels.combined import Combined, Wrapped, span_of_pins
from gpviz.kernels.language import Inputs, known_kernels, parse
from gpviz.kernels.pairs import Pairs
from gpviz.numerics.float64 import FLOAT64, Float64
from gpviz.numerics.multi_double.tier import DOUBLE_DOUBLE
from gpviz.numerics.tier import Array, Bools, Floats, NotEnoughPrecision, Tier
from gpviz.numerics.tracing import value_of
from gpviz.numerics.users_functions import name_of, naming_faults, values_from

_MOST_CHECKED = 600  # points
_MOST_COMPARED = 32
_BEYOND_ROUNDING = 1e-9  # of the largest entry
_ALLOWED = (
    "For every precision and a gradient, its formula may use + - * / ** and NumPy's abs, sqrt, "
    "exp, log, sin and cos on what the pairs give. Pass anything else as a plain function."
)


class FunctionKernel(Kernel):
    """A function of points in arrays (n, d) and (m, d) that returns the (n, m) matrix."""

    title = "Your"  # as in "Your kernel"
    float_only = True

    def __init__(self, function: Callable[[Floats, Floats], Floats]) -> None:
        self.function = function

    def covariance(self, pairs: Pairs) -> Array:
        return pairs.from_matrix(self._checked_matrix)

    def _checked_matrix(self, x: Floats, y: Floats) -> Floats:
        return values_from("kernel", self.function, [x, y], (len(x), len(y)))

    def pins(self, x: Floats) -> Bools:
        return self.diagonal(x) == 0

    def span(self, x: Floats) -> Floats | None:
        return span_of_pins(self.pins(x))

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return name_of(self.function)


class OwnKernel(Wrapped):
    """A guard round an instance of a user's subclass of `Kernel`."""

    def covariance(self, pairs: Pairs) -> Array:
        name, tier = type(self.kernel).__name__, pairs.tier
        with naming_faults("kernel", name, advice={TypeError: _ALLOWED, AttributeError: _ALLOWED}):
            values = self.kernel.covariance(pairs)
        self._require_a_value_for_each_pair(value_of(values), pairs.shape, tier)
        return values

    def _require_a_value_for_each_pair(
        self, values: Array, shape: tuple[int, ...], tier: Tier
    ) -> None:
        start = f"kernel: {type(self.kernel).__name__}.covariance"
        if (found := getattr(values, "shape", "a single value")) != shape:
            raise SettingError(f"{start} must give the shape {shape}, not {found}.", "kernel")
        if isinstance(values, np.ndarray) and values.dtype != object:
            if not isinstance(tier, Float64):
                raise SettingError(f"{start} rounds its values to floats. {_ALLOWED}", "kernel")
            if not np.isfinite(values).all():
                raise SettingError(f"{start} gives a value that is not finite.", "kernel")

    def pins(self, x: Floats) -> Bools:
        return self.diagonal(x) == 0

    def span(self, x: Floats) -> Floats | None:
        return span_of_pins(self.pins(x))

    def roundings(self, x: Floats) -> float:
        """Measure what its formula loses, against double-double, on some of the points."""
        some = x[:_MOST_COMPARED]
        with FLOAT64.active():
            plain = self.matrix(some, some)
            lost = DOUBLE_DOUBLE.rough(self.matrix(some, some, DOUBLE_DOUBLE) - plain)
        return 1 + np.abs(lost).max() / (FLOAT64.epsilon * (plain.diagonal().max() or 1.0))

    def written(self, digits: int = WRITTEN_DIGITS, on: str = "") -> str:
        return self.kernel.written(digits, on)


def _is_built_in(kernel: Kernel) -> bool:
    return type(kernel).__module__.startswith("gpviz.")


def _guarded(kernel: Kernel) -> Kernel:
    if isinstance(kernel, Combined):
        return kernel if isinstance(kernel, OwnKernel) else kernel.with_parts(_guarded)
    if _is_built_in(kernel):
        return kernel
    if type(kernel).covariance is Kernel.covariance:
        problem = f"kernel: {type(kernel).__name__} must define covariance(self, pairs)."
        raise SettingError(problem, "kernel")
    return OwnKernel(kernel)


def kernel_from(given: object) -> Kernel:
    """Take a subclass of `Kernel`, an instance of one, or a function of two arrays."""
    if isinstance(given, type) and issubclass(given, Kernel):
        with naming_faults("kernel", given.__name__):
            given = given()
    if isinstance(given, Kernel):
        return _guarded(given)
    assert callable(given)
    return FunctionKernel(given)


def build_kernel(value: object, inputs: Inputs, **flat: object) -> Kernel:
    """Make the kernel that a value of `kernel` stands for. A bare name takes the `flat` values."""
    if not isinstance(value, str):
        return kernel_from(value)
    kernel = parse(value, inputs)
    if value not in known_kernels():
        return kernel
    return kernel.replace(**{name: flat[name] for name in kernel.parameters() if name in flat})


def require_a_covariance(kernel: Kernel, x: Floats) -> None:
    """Refuse a user's kernel that is not symmetric and positive definite on and between points."""
    if all(_is_built_in(leaf) and not leaf.float_only for leaf in kernel.leaves()):
        return
    some = x[: _MOST_CHECKED // 2]
    points = np.vstack([some, (some[1:] + some[:-1]) / 2])
    try:
        with FLOAT64.active():
            matrix = kernel.matrix(points, points)
    except NotEnoughPrecision:
        return
    allowed = _BEYOND_ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > allowed:
        raise SettingError(f"kernel: {kernel} is not symmetric: K(x, y) ≠ K(y, x).", "kernel")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -allowed:
        raise SettingError(
            f"kernel: {kernel} is not positive definite. On {len(points)} points its matrix has "
            f"the eigenvalue {least:.3g}, so some variances would be negative.",
            "kernel",
        )
