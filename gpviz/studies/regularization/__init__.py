"""Can one nugget give both a small error and a band to trust? After Wang, Section 4."""
