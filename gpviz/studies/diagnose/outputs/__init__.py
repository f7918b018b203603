"""Several outputs of one table, each with a model of its own."""
