"""The plots of the study of ML against CV."""
