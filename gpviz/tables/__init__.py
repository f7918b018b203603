"""Reading the tables that people save. Nothing here knows what they are for."""
