"""Integrating over the hyperparameters. docs/hyperparameters.md has the priors and the method."""
