"""The plots of the calibration study."""
