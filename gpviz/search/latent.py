"""Searching under a likelihood that is not the plain normal one.

Structures are fitted to the pseudo-observations of a latent model, as if those had a known normal
noise. Each is then put under the likelihood itself, and scored as any other candidate is.
"""

from dataclasses import replace

from gpviz.errors import ComputationError
from gpviz.gp.latent.fitting import Peak, as_latent, refitted
from gpviz.gp.latent.propagation import latent_of
from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.opening import USUAL_NU
from gpviz.model.dataset import Dataset
from gpviz.model.latent_selection import NO_FIT, observations_of, working_dataset
from gpviz.model.selection import select
from gpviz.model.spec import ModelSpec
from gpviz.search.ideas import root_of
from gpviz.search.structure import KernelStructure
from gpviz.validation.use import Use

MOST_FITTED = 400  # sites
_TRIALS_OF_A_REFIT = 20


def latent_root(dataset: Dataset, spec: ModelSpec, use: Use) -> KernelStructure:
    """Fit a first structure to the pseudo-observations of one Matérn kernel."""
    plain = ModelSpec(
        nu=USUAL_NU, trend="constant", likelihood=spec.likelihood, noise_sd=spec.noise_sd
    )
    peak = select(dataset, plain).chosen
    assert isinstance(peak, Peak)
    assert peak.found
    return replace(root_of(working_dataset(dataset, peak.found), use), latent=latent_of(peak.gp))


def _under_the_likelihood(structure: KernelStructure, dataset: Dataset) -> Peak:
    """Estimate the variance and the likelihood's parameters, with the kernel as it is."""
    assert structure.latent
    gp = structure.gp
    start = as_latent(replace(gp, kernel=gp.kernel.map(float)), structure.latent)
    peak = refitted(start, observations_of(dataset, structure.latent.likelihood))
    if not peak.found:
        raise ComputationError(NO_FIT)
    return peak


def lifted(structure: KernelStructure, dataset: Dataset) -> tuple[KernelStructure, Latent]:
    """Fit a structure to its own pseudo-observations on these rows, and then its likelihood."""
    first = _under_the_likelihood(structure, dataset)
    assert first.found
    structure = replace(structure, latent=latent_of(first.gp))
    structure = (
        structure.on(working_dataset(dataset, first.found)).fitted(_TRIALS_OF_A_REFIT).pruned()
    )
    return structure, latent_of(_under_the_likelihood(structure, dataset).gp)
