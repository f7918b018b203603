"""The search for a better model: its candidates, their selection, and a nested validation."""
