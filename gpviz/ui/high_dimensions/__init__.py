"""The page on high dimensions."""
