"""The plots of the `rates` study."""
