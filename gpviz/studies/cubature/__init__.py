"""Does the credible interval for an integral hold it? After Karvonen et al. (2020), Figure 3."""
