"""Gaussian-process regression with checked accuracy: arrays in, values out."""
