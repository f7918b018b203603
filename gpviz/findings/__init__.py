"""The checks that name what is likely wrong with a model. `all_checks.py` lists them."""
