"""The page of ML against CV."""
