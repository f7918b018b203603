"""A result in, a figure out. No mathematics."""
