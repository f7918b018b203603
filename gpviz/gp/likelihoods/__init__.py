"""Distributions of an observation given the latent function, other than the plain normal one."""
