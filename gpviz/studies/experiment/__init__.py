"""Any Explore scene, repeated on many data sets while one or two of its settings vary."""
