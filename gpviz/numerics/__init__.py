"""Arithmetic in three precisions, factorisation and special functions."""
