"""A game: a fitted model has one fault, which the player names from the diagnostics."""
