"""Errors whose text is written for the user, and so is shown without a traceback."""


class GpvizError(Exception):
    """The base of every error that gpviz raises on purpose."""

    # For each button that would fix it: its label, and the query of settings that it applies.
    offers: tuple[tuple[str, str], ...] = ()


class SettingError(GpvizError, ValueError):
    """A setting is unknown, out of bounds, or at odds with another.

    `names` holds the settings to blame.
    """

    def __init__(self, message: str, *names: str) -> None:
        super().__init__(message)
        self.names = names


class ComputationError(GpvizError):
    """The settings are valid, but no result can be given to the promised accuracy."""


class WorkLost(ComputationError):
    """Workers failed, so the same settings may well work another time."""
