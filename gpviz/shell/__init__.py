"""Pages, controls, URL state and the scheduler."""
