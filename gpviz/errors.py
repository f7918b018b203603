"""Errors whose text is written for the user, and so is shown without a traceback."""


class GpvizError(Exception):
    """The base of every error that gpviz raises on purpose."""


class SettingError(GpvizError, ValueError):
    """A setting is unknown, out of bounds, or at odds with another."""


class ComputationError(GpvizError):
    """The settings are valid, but no result can be given to the promised accuracy."""
