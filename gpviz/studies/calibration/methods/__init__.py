"""Calibrating an imperfect computer model, after Gu, Xie and Wang: y = f(x, θ) + δ(x) + noise."""
