"""From a table to a fitted model: its dataset, its specification, its fit and its predictions."""
