"""A Matérn model of a user's data: a mean, a length scale for each input, and noise."""
