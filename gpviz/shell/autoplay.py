"""Moving a page on by itself, a step at a time."""

from collections.abc import Callable

import panel as pn
from panel.io.callbacks import PeriodicCallback

_MILLISECONDS = 450  # at least, for each step


class Autoplay:
    """It calls `advance` at a steady pace while it plays, and `on_toggle` at each start or end."""

    def __init__(self, advance: Callable[[], None], on_toggle: Callable[[], None]) -> None:
        self._advance = advance
        self._on_toggle = on_toggle
        self._ticking: PeriodicCallback | None = None

    @property
    def playing(self) -> bool:
        """Whether it has been started and not paused."""
        return self._ticking is not None

    def start(self) -> None:
        """Start to play."""
        self._ticking = pn.state.add_periodic_callback(self._advance, period=_MILLISECONDS)
        self._on_toggle()

    def pause(self) -> None:
        """Stop playing, if it does."""
        if self._ticking:
            self._ticking.stop()
            self._ticking = None
            self._on_toggle()
