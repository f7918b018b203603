"""Other libraries' fitted Gaussian processes, taken apart so that the core can compute with them.

No library is imported until a model of its own turns up.
"""

from collections.abc import Callable
from importlib import import_module

from gpviz.adapters.library_model import LibraryModel, RefittedModel, refusal
from gpviz.numerics.users_functions import naming_faults

_ADAPTERS = {"sklearn": "scikit_learn", "gpytorch": "gpytorch", "smt": "smt"}
_ALSO_GPYTORCH = ("botorch", "torch")


def _adapter_for(model: object) -> Callable[[object], LibraryModel | RefittedModel] | None:
    packages = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    if packages.intersection(_ALSO_GPYTORCH):
        packages.add("gpytorch")
    for package, name in _ADAPTERS.items():
        if package in packages:
            return import_module(f"{__name__}.{name}").adapted
    return None


def is_a_function(model: object) -> bool:
    """Say whether a model is a plain function of training rows and new inputs."""
    return callable(model) and not isinstance(model, type) and _adapter_for(model) is None


def input_names(model: object) -> list[str]:
    """Return the names of the columns that a model was fitted to, if it knows them."""
    while not hasattr(model, "feature_names_in_") and hasattr(model, "regressor_"):
        model = model.regressor_
    return [*getattr(model, "feature_names_in_", ())]


def library_model(model: object) -> LibraryModel | RefittedModel:
    """Take a fitted model apart without changing it, or raise a `SettingError` that says why."""
    name = type(model).__name__
    if (adapted := _adapter_for(model)) is None:
        raise refusal(f"A {name} is no fitted model of scikit-learn, GPyTorch, BoTorch or SMT.")
    with naming_faults("model", name):
        return adapted(model)
