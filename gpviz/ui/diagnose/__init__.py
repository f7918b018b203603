"""The page for a user's own table."""
