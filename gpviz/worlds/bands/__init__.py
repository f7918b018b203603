"""Other bands than the pointwise one with its hyperparameters plugged in."""
