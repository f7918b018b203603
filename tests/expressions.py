"""Random kernel expressions, each with its formula in ball arithmetic, written apart from gpviz."""

import math
from typing import NamedTuple

from flint import arb
from hypothesis import strategies as st

from tests import oracle


class Written(NamedTuple):
    text: str
    formula: object  # of two points as lists

    def __repr__(self):
        return repr(self.text)


def scaled_square(x, y, lengths):
    gaps = [(arb(a) - b) / length for a, b, length in zip(x, y, lengths, strict=True)]
    return sum(gap * gap for gap in gaps)


def matern(nu, lengths):
    def formula(x, y):
        if x == y:
            return arb(1)
        z = (2 * arb(nu) * scaled_square(x, y, lengths)).sqrt()
        return oracle.matern_of(nu, z)

    return formula


def periodic(period, lengths):
    def formula(x, y):
        sines = [
            ((arb(a) - b) / period).sin_pi() / ell for a, b, ell in zip(x, y, lengths, strict=True)
        ]
        return (-2 * sum(sine * sine for sine in sines)).exp()

    return formula


def rounded(low, high):
    return st.floats(math.log(low), math.log(high)).map(lambda t: float(f"{math.exp(t):.3g}"))


@st.composite
def single_kernels(draw, dim, names):
    name = draw(st.sampled_from(names))
    on = draw(st.sampled_from([None, None, 1, dim])) if dim > 1 else None
    on = 1 if "brownian" in name and dim > 1 else on
    count = 1 if on else dim
    lengths = [draw(rounded(0.15, 2)) for _ in range(count)]
    if draw(st.booleans()):
        lengths = lengths[:1] * count
    ell = f"length_scale={lengths if len(set(lengths)) > 1 else lengths[0]}"
    nu, alpha = draw(st.sampled_from([0.5, 1.3, 2.5, 6])), draw(rounded(0.1, 500))
    period, centre = draw(rounded(0.05, 2)) * 1.0001, draw(st.sampled_from([-0.5, 0.31, 2.0]))
    arguments, formula = {
        "matern": ([f"nu={nu}", ell], matern(nu, lengths)),
        "gaussian": ([ell], lambda x, y: (-scaled_square(x, y, lengths) / 2).exp()),
        "wendland": ([f"nu={nu}", ell], None),
        "periodic": ([f"period={period!r}", ell], periodic(period, lengths)),
        "rational_quadratic": (
            [f"alpha={alpha}", ell],
            lambda x, y: (1 + scaled_square(x, y, lengths) / (2 * alpha)) ** -arb(alpha),
        ),
        "linear": (
            [f"centre={centre}"],
            lambda x, y: sum(
                (arb(a) - centre) * (arb(b) - centre) for a, b in zip(x, y, strict=True)
            ),
        ),
        "constant": ([], lambda x, y: arb(1)),
        "brownian": ([], lambda x, y: arb(min(x[0], y[0]))),
        "integrated_brownian": ([], oracle.integrated_brownian),
    }[name]
    if not on:
        return Written(f"{name}({', '.join(arguments)})", formula)
    text = f"{name}({', '.join([*arguments, f'on={on}'])})"
    return Written(text, lambda x, y: formula([x[on - 1]], [y[on - 1]]))


def add(pair):
    a, b = pair
    return Written(f"({a.text} + {b.text})", lambda x, y: a.formula(x, y) + b.formula(x, y))


def multiply(pair):
    a, b = pair
    return Written(f"{a.text} * {b.text}", lambda x, y: a.formula(x, y) * b.formula(x, y))


def weigh(pair):
    weight, a = pair
    return Written(f"{weight} * {a.text}", lambda x, y: weight * a.formula(x, y))


# Wendland's has no formula here: tests/numerics/test_tiers.py holds it against its integral.
WITH_A_FORMULA = (
    *("matern", "gaussian", "periodic", "rational_quadratic"),
    *("linear", "constant", "brownian", "integrated_brownian"),
)


def expressions(dim, names=WITH_A_FORMULA):
    def combined(inner):
        weights = st.sampled_from([2.0**-10, 0.25, 8.0])  # their products round nothing
        pairs = st.tuples(inner, inner)
        return pairs.map(add) | pairs.map(multiply) | st.tuples(weights, inner).map(weigh)

    return st.recursive(single_kernels(dim, names), combined, max_leaves=4)
