"""Answers from a fitted model, each with an interval that includes its uncertainty."""
