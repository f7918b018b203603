"""A saved model in place of a table. It is shown, checked and asked, and never fitted again."""
