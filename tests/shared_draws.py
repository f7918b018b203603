"""Draws of hyperparameters that the tests of one run share.

Many tests fit the same model to the same table, and sampling is the slowest step of a fit. A
sampler's draws depend on its arguments and on its constants alone, so they are stored under those.
"""

import dataclasses
import hashlib
import io
import os
import pickle
import tempfile
from pathlib import Path
from types import FunctionType

import numpy as np

from gpviz.gp.integration import draws, sampler
from gpviz.gp.latent import sampling

# Each sampler, under the names by which the models call it.
_SAMPLERS = {
    "gpviz.model.integrating.drawn": draws.drawn,
    "gpviz.model.integrated.drawn": draws.drawn,
    "gpviz.model.latent.drawn": sampling.drawn,
}


class _ByValue(pickle.Pickler):
    """Writes equal objects alike, whatever they have cached. What it writes is never loaded."""

    def reducer_override(self, one):
        if isinstance(one, type | FunctionType):
            if one.__module__.partition(".")[0] not in ("gpviz", "numpy", "builtins", "copyreg"):
                raise pickle.PicklingError("A test's own code may change from call to call.")
        elif dataclasses.is_dataclass(one):
            return type(one), tuple(getattr(one, field.name) for field in dataclasses.fields(one))
        elif isinstance(one, np.ndarray) and one.dtype != object:
            return np.ndarray, (one.shape, one.strides, one.dtype.str, one.tobytes())
        return NotImplemented


def _constants():
    modules = draws, sampler, sampling
    return [value for one in modules for name, value in vars(one).items() if name.isupper()]


def _digest_of(*objects):
    """Return a name for these values, or None if they hold a class or a function of a test's."""
    pickler = _ByValue(written := io.BytesIO())
    pickler.fast = True  # so that it does not matter which of the objects are identical
    try:
        pickler.dump(objects)
    except (pickle.PicklingError, AttributeError):
        return None
    return hashlib.sha256(written.getvalue()).hexdigest()


def shared(function, folder: Path):
    """Wrap a sampler so that it takes from the folder whatever any process has drawn already."""

    def sample(*arguments, **options):
        name = _digest_of(function, _constants(), arguments, options)
        if name and (folder / name).exists():
            return pickle.loads((folder / name).read_bytes())
        found = function(*arguments, **options)
        if name:
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as unfinished:
                pickle.dump(found, unfinished)
            os.replace(unfinished.name, folder / name)
        return found

    return sample


def share_draws(monkeypatch, folder: Path):
    """Have the models of this process share their draws by way of the folder."""
    for name, function in _SAMPLERS.items():
        monkeypatch.setattr(name, shared(function, folder))
