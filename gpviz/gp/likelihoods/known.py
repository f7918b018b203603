"""Every likelihood, by the name that the setting gives it."""

from gpviz.gp.likelihoods.base import Latent, Likelihood
from gpviz.gp.likelihoods.binomial import Binomial
from gpviz.gp.likelihoods.censored import Censored
from gpviz.gp.likelihoods.negative_binomial import NegativeBinomial
from gpviz.gp.likelihoods.poisson import Poisson
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.gp.process import GP

# Normal noise without any censored row needs none of these, since its posterior is exact.
LIKELIHOODS: dict[str, type[Likelihood]] = {
    one.name: one for one in (Censored, StudentT, Poisson, NegativeBinomial, Binomial)
}
DISCRETE = tuple(name for name, one in LIKELIHOODS.items() if one.link)


def likelihood_name(gp: GP) -> str:
    """Return the name of a model's likelihood."""
    return gp.noise.likelihood.name if isinstance(gp.noise, Latent) else "normal"
