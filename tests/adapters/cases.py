import numpy as np


def rows(n=40, dim=2, seed=0, noise_sd=0.2):
    random = np.random.default_rng(seed)
    x = random.random((n, dim)) * 10.0 ** np.arange(dim)
    return x, 5 + np.sin(6 * x[:, 0]) + x[:, -1] / 8 + noise_sd * random.standard_normal(n)


def left_out(result, some):
    return np.array([result.leave_one_out[name] for name in ("mean", "sd")]).T[some]


def advice(result):
    return {finding["kind"]: finding["advice"] for finding in result.findings}
