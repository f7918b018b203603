"""Gaussian-process regression with checked accuracy, in any number of inputs.

A `GP` is conditioned on `Data` to give a `Posterior`, and `fit` estimates its free values. Nothing
here knows where the data came from.
"""
