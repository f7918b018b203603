"""Tables too large for a dense matrix: nearest neighbours, and on a line a state-space form."""
