"""Wrong model, wrong decision: optimisation and active learning."""
