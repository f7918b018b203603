"""The problems of the study `high_dimensions`, one to a file, each on the unit cube."""
