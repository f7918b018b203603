"""One target to a file. A class with a `key` here appears in menus, URLs and commands."""
