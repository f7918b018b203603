"""The plots of `decisions`."""
