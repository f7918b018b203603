"""Maximum likelihood or cross-validation, when the model is wrong? After Bachoc."""
