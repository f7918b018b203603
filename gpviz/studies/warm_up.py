"""Touch all compiled code once. As a program, it fills numba's cache ahead of the first visit."""

from collections.abc import Iterator

import numpy as np

from gpviz.execution.job import Job
from gpviz.gp.components import Components
from gpviz.gp.data import Data
from gpviz.gp.large.options import VecchiaOptions
from gpviz.gp.likelihoods.base import Observations
from gpviz.gp.likelihoods.poisson import Poisson
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.gp.noise import Nugget
from gpviz.gp.process import GP
from gpviz.kernels.matern import Matern
from gpviz.kernels.parameters import ANYWHERE, Free
from gpviz.kernels.periodic import Periodic
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.ladder import HARDWARE_TIERS
from gpviz.numerics.student import student_below
from gpviz.studies.calibration.case import Request
from gpviz.studies.calibration.settings import CalibrationSettings
from gpviz.studies.catalogue import run_study
from gpviz.studies.decisions.run import Contestant, whole_run
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.explore.settings import ExploreSettings
from gpviz.studies.high_dimensions.live import live_fit
from gpviz.studies.high_dimensions.settings import HighDimensionsSettings
from gpviz.studies.ml_vs_cv.monte_carlo import fit_right_and_wrong
from gpviz.studies.ml_vs_cv.settings import MlVsCvSettings


def _calibrate() -> None:
    for scene in ({"example": 1, "n": 200}, {"example": 5, "n": 6, "starts": 1}):
        case = Request(CalibrationSettings(scene)).case()
        case.estimate("sgasp").moments(case.seen.x)
    Request(CalibrationSettings({"example": 3, "n": 6})).case().chain("sgasp").advance()


def _compare_ml_with_cv() -> None:
    fit_right_and_wrong(MlVsCvSettings({"n": 9}), 0)


def _use_a_sparse_grid() -> None:
    small = {"target": "production_line", "dim": 2, "n": 9, "theta": 1, "test_points": 10}
    next(live_fit(HighDimensionsSettings(small)))


def _decide() -> None:
    # Gaussian kernels climb through every hardware tier, and a trend and the risks use the rest.
    scene = DecisionsSettings(
        {"kernel": "gaussian", "trend": "constant", "n": 16, "candidates": 101}
    )
    whole_run(Contestant(scene, scene), with_assurance=True)
    scene = DecisionsSettings({"length_scale_rule": "ml", "n": 4, "candidates": 11})
    whole_run(Contestant(scene, scene))


def _solve_for_size() -> None:
    x = np.linspace(0, 1, 40)[:, None]
    data = Data(x, x[:, 0], np.ones(40), np.zeros(40), vecchia=VecchiaOptions())
    for kernel in (Matern(nu=1.5), Matern(nu=2.0) + Periodic()):  # each takes another solver
        posterior = GP(kernel, Nugget(0.1)).condition(data, FLOAT64)
        posterior.predict(x + posterior.leave_one_out.rmse)


def _integrate_likelihoods() -> None:
    ones = np.ones(2)
    rows = Observations.single(ones[:, None], ones)
    counts, heavy, f = Poisson(), StudentT(1.0, 1.0), Components.of(ones, ones)
    for likelihood in (counts, heavy):
        likelihood.tilted(rows, ones, ones)
    counts.observing(f, 1.0).tails(ones)
    heavy.observing(f, 1.0).below(f.centres)
    student_below(ones, ones)


def _scale_distances() -> None:
    points = np.eye(2)
    Matern(length_scale=(Free(1.0, ANYWHERE),) * 2).gradient(points, points, points)


def _warm_up(_: None) -> Iterator[None]:
    for tier in HARDWARE_TIERS:
        for scene in ({"design": "sobol"}, {"kernel": "periodic", "target": "sample_path"}):
            with tier.active():
                problem = ExploreSettings({**scene, "n": 3}).problem()
                problem.posterior(tier).predict(np.full((1, 1), 0.3))
    run_study("explore", {"sweeps": True})
    run_study("explore", {"length_scale_rule": "posterior"})
    _decide()
    _calibrate()
    _compare_ml_with_cv()
    _use_a_sparse_grid()
    _solve_for_size()
    _scale_distances()
    _integrate_likelihoods()
    yield


WARM_UP = Job(_warm_up, None, None)

if __name__ == "__main__":
    next(WARM_UP.results())
