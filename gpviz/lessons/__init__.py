"""Lessons: Markdown files of a few steps, each with a text, a question and a scene."""
