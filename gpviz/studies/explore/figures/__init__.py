"""The plots of the `explore` study."""
