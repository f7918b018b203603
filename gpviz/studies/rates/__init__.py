"""How fast do σ_ML, the error and the worst score grow with n? After Karvonen et al. (2020)."""
