"""Lessons on the pages: finding them, checking them, and stepping through one."""
