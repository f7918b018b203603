"""The search for a better model of a table, and the proof that it is better."""
