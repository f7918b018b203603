"""The textbook formulas in ball arithmetic. It shares no code with gpviz, and proves its digits."""

from types import SimpleNamespace

import numpy as np
from flint import arb, arb_mat, ctx


def matern_of(nu, z):
    with ctx.workprec(ctx.prec + min(6 * int(float(z)), 2 * ctx.prec)):
        return 2 * (z / 2) ** arb(nu) * z.bessel_k(arb(nu)) / arb(nu).gamma()


def matern(nu, length_scale):
    def kernel(x, y):
        if x == y:
            return arb(1)
        z = (2 * arb(nu) * squared_distance(x, y)).sqrt() / length_scale
        return matern_of(nu, z)

    return kernel


def squared_distance(x, y):
    return sum((arb(a) - b) * (arb(a) - b) for a, b in zip(x, y, strict=True))


def integrated_brownian(x, y):
    m = arb(min(x[0], y[0]))
    return 1 + arb(x[0]) * y[0] + m**3 / 3 + abs(arb(x[0]) - y[0]) * m**2 / 2


def kernel_of(settings):
    length_scale = settings.get("length_scale")
    return {
        "matern": matern(settings.get("nu"), length_scale),
        "gaussian": lambda x, y: (-squared_distance(x, y) / (2 * arb(length_scale) ** 2)).exp(),
        "brownian": lambda x, y: arb(min(x[0], y[0])),
        "integrated_brownian": integrated_brownian,
    }[settings["kernel"]]


def target_of(settings):
    if settings["target"] == "gramacy_lee":

        def along(t):
            shifted = (arb(t) - arb("1.57")) / arb("0.05")
            return (4 * arb(t)).sin() - arb("0.02") / (arb.pi() * arb("0.05") * (1 + shifted**2))

        return lambda x: np.prod([along(t) for t in x])
    bump = matern(settings["eta"], settings["target_length_scale"])
    centres = [np.atleast_1d(centre).tolist() for centre in settings["centres"]]
    return lambda x: sum(a * bump(x, z) for a, z in zip(settings["weights"], centres, strict=True))


def _solve(settings, points, noise, nugget, at, kernel):
    """A trend's basis borders the matrix, as in universal kriging."""
    target, n = target_of(settings), len(points)
    terms = {"zero": 0, "constant": 1, "linear": 1 + len(points[0])}[settings["trend"]]
    matrix = arb_mat(n + terms, n + terms)
    for i in range(n):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = kernel(points[i], points[j]) + (nugget if i == j else 0)
        for k in range(terms):
            matrix[i, n + k] = matrix[n + k, i] = [1, *points[i]][k]
    inverse = matrix.inv(nonstop=True)
    observed = [target(x) + error for x, error in zip(points, noise, strict=True)]
    y = arb_mat([[value] for value in observed + [0] * terms])
    alpha = inverse * y
    sigma_ml = ((y.transpose() * alpha)[0, 0] / n).sqrt()
    errors = [alpha[i, 0] / inverse[i, i] for i in range(n)]
    values = {
        "sigma_ml": [sigma_ml],
        "sigma_cv": [(sum(e * e * inverse[i, i] for i, e in enumerate(errors)) / n).sqrt()],
        "loo_mse": [sum(e * e for e in errors) / n],
        "mean": [],
        "sd": [],
        "score": [],
    }
    for x in at:
        cross = arb_mat([[kernel(x, point) for point in points] + [1, *x][:terms]])
        mean = (cross * alpha)[0, 0]
        sd = sigma_ml * (kernel(x, x) - (cross * inverse * cross.transpose())[0, 0]).sqrt()
        for name, value in (("mean", mean), ("sd", sd), ("score", abs(target(x) - mean) / sd)):
            values[name].append(value)
    return values


def exact(settings, points, noise, nugget, at, kernel=None):
    kernel = kernel or kernel_of(settings)
    for bits in (256, 512, 1024, 2048, 4096):
        with ctx.workprec(bits):
            values = _solve(settings, points.tolist(), noise.tolist(), nugget, at.tolist(), kernel)
        balls = [ball for row in values.values() for ball in row]
        if all(ball.rel_accuracy_bits() > 40 or abs(ball) < 1e-60 for ball in balls):
            return SimpleNamespace(**{k: np.array(v, dtype=float) for k, v in values.items()})
    raise AssertionError("the oracle ran out of precision")


def assert_keeps_promise(found, expected):
    """`found` is a mapping; `expected` has the same names as attributes."""
    for name in ("sigma_ml", "sigma_cv", "loo_mse", "sd"):
        np.testing.assert_allclose(found[name], getattr(expected, name), rtol=1e-6, err_msg=name)
    for name, relative, absolute in (("mean", 1e-6, 1e-9), ("score", 1e-4, 1e-6)):
        wanted = np.asarray(getattr(expected, name))
        tolerance = np.maximum(relative * np.abs(wanted), absolute)
        np.testing.assert_array_less(np.abs(found[name] - wanted), tolerance, err_msg=name)
