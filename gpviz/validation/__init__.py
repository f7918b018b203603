"""Cross-validation that mimics the use of a model, and checks on rows that it has not seen."""
