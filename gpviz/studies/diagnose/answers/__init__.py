"""The view Answers, which asks a checked model the questions of `gpviz.answers`."""
