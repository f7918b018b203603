"""One folder for each question. A study runs in a script, a worker or a page without change."""
