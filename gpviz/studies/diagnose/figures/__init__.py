"""The plots of the report on a user's table."""
