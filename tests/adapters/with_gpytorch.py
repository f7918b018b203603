"""The adapter against GPyTorch and BoTorch themselves. `make adapters` runs this file."""

import copy

import gpytorch
import numpy as np
import pytest
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.transforms import input as of_x
from botorch.models.transforms import outcome as of_y

import gpviz
from tests.adapters.cases import advice, left_out, rows

pytestmark = pytest.mark.filterwarnings("ignore")
X, Y = rows()
NEW = rows(10, seed=1)[0]


class Exact(gpytorch.models.ExactGP):
    def __init__(self, x, y, likelihood, deep=False):
        super().__init__(x, y, likelihood)
        self.mean_module = gpytorch.means.LinearMean(2)
        self.covar_module = gpytorch.kernels.ScaleKernel(gpytorch.kernels.MaternKernel(0.5))
        self.warp = torch.nn.Linear(2, 2) if deep else torch.nn.Identity()

    def forward(self, x):
        return gpytorch.distributions.MultivariateNormal(
            self.mean_module(x), self.covar_module(self.warp(x))
        )


def trained(x, y, likelihood, **options):
    torch.manual_seed(0)
    model = Exact(x, y, likelihood, **options).to(x.dtype)
    objective = gpytorch.mlls.ExactMarginalLogLikelihood(likelihood, model)
    optimiser = torch.optim.Adam(model.parameters(), 0.1)
    for _ in range(30):
        optimiser.zero_grad()
        (-objective(model(x), y)).backward()
        optimiser.step()
    return model


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
@pytest.mark.parametrize("deep", [False, True])
def test_leave_one_out_equals_gpytorch_without_that_row(dtype, deep):
    x, y = torch.tensor(X, dtype=dtype), torch.tensor(Y, dtype=dtype)
    model = trained(x, y, gpytorch.likelihoods.GaussianLikelihood(), deep=deep)
    state = copy.deepcopy(model.state_dict())
    result = gpviz.diagnose(x, y, model=model)
    assert model.training
    assert all(torch.equal(value, state[name]) for name, value in model.state_dict().items())
    assert next(model.parameters()).dtype == dtype
    model, x, y = model.double().eval(), x.double(), y.double()
    for row in (0, 17):
        model.set_train_data(x[torch.arange(40) != row], y[torch.arange(40) != row], strict=False)
        law = model.likelihood(model(x[[row]]))
        assert left_out(result, row) == pytest.approx(
            [law.mean.item(), law.stddev.item()], rel=1e-5
        )
    assert "leaves out the noise" in " ".join(result.notes)


def test_a_used_model_of_many_rows_with_a_fixed_noise_that_is_too_low():
    x, y = rows(900)
    noise = torch.linspace(0.001, 0.004, 900, dtype=torch.float64)
    model = Exact(
        *map(torch.tensor, (x, y)), gpytorch.likelihoods.FixedNoiseGaussianLikelihood(noise)
    )
    model.covar_module.base_kernel.lengthscale = 30.0
    model.double().eval()(torch.tensor(NEW))
    result = gpviz.diagnose(x, y, model=model)
    assert "GaussianLikelihood" in advice(result)["noise_understated"]
    assert "likelihood(model(x), noise=…)" in " ".join(result.notes)


def test_conjugate_gradients_that_stop_early_are_a_finding():
    x, y = rows(1000, noise_sd=0.01)
    model = Exact(*map(torch.tensor, (x, y)), gpytorch.likelihoods.GaussianLikelihood()).double()
    model.covar_module = gpytorch.kernels.MaternKernel(2.5, ard_num_dims=2).double()
    model.covar_module.lengthscale = torch.tensor([0.3, 3.0])
    model.likelihood.noise = 1.01e-4
    with gpytorch.settings.max_cholesky_size(1000):
        exact = copy.deepcopy(model).eval()(torch.tensor(NEW)).stddev
        assert "inexact_library" not in advice(gpviz.diagnose(x, y, model=model))
    # These are GPyTorch's own defaults, which importing BoTorch has changed.
    with gpytorch.settings.max_cholesky_size(800), gpytorch.settings.fast_computations():
        assert (copy.deepcopy(model).eval()(torch.tensor(NEW)).stddev / exact).median() > 1.25
        result = gpviz.diagnose(x, y, model=model)
    assert "max_cholesky_size(1000)" in advice(result)["inexact_library"]


@pytest.mark.parametrize("is_evaluated", [False, True])
def test_botorch_in_float32_with_normalised_inputs(is_evaluated):
    torch.manual_seed(0)
    x, y = torch.tensor(X, dtype=torch.float32), torch.tensor(Y, dtype=torch.float32)
    model = SingleTaskGP(x, y[:, None], input_transform=of_x.Normalize(2))
    if is_evaluated:
        fit_gpytorch_mll(gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model))
    result = gpviz.diagnose(x, y, model=model, predict=NEW)
    theirs = model.posterior(torch.tensor(NEW, dtype=torch.float32)).mean.ravel().tolist()
    assert result.predictions["mean"] == pytest.approx(theirs, rel=1e-3)


BOTORCH = {
    "default": lambda: {},
    "normalised": lambda: {"input_transform": of_x.Normalize(2)},
    "warped": lambda: {
        "input_transform": of_x.ChainedInputTransform(
            first=of_x.Normalize(2), second=of_x.Warp(d=2, indices=[0])
        )
    },
    "known noise": lambda: {"train_Yvar": torch.linspace(0.02, 0.06, 40).double()[:, None]},
    "logged": lambda: {
        "outcome_transform": of_y.ChainedOutcomeTransform(a=of_y.Log(), b=of_y.Standardize(1))
    },
}


@pytest.mark.parametrize("name", BOTORCH)
def test_botorch_with_its_transforms(name):
    torch.manual_seed(0)
    model = SingleTaskGP(torch.tensor(X), torch.tensor(Y)[:, None], **BOTORCH[name]())
    fit_gpytorch_mll(gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model))
    result = gpviz.diagnose(X, Y, model=model, predict=NEW)
    for key, noisy in (("sd", False), ("new_y_sd", True)):
        posterior = model.posterior(torch.tensor(NEW), observation_noise=noisy)
        assert result.predictions[key] == pytest.approx(posterior.variance.sqrt().ravel().tolist())
    assert (result.model, result.transform) == ("BoTorch", "log" if name == "logged" else "none")
    prior = model.likelihood(model.forward(model.train_inputs[0]))
    precision = np.linalg.inv(prior.covariance_matrix.detach().numpy())
    z = (
        precision
        @ (model.train_targets - prior.mean).detach().numpy()
        / precision.diagonal() ** 0.5
    )
    assert result.leave_one_out["z"] == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda x, y: SingleTaskGP(x, y.repeat(1, 2)), "one output"),
        (lambda x, y: SingleTaskGP(x, y, outcome_transform=of_y.Bilog()), "not Bilog"),
        (lambda x, y: torch.nn.Linear(2, 1), "no ExactGP"),
    ],
)
def test_refusals_name_their_cause(make, cause):
    with pytest.raises(gpviz.SettingError, match=cause):
        gpviz.diagnose(X, Y, model=make(torch.tensor(X), torch.tensor(Y)[:, None]))
