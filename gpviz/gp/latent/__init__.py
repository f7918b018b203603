"""A Gaussian process that is observed through a likelihood. docs/likelihoods.md has the method."""
