"""Who is in: the server's limit on visitors, and whether each is still there."""

import os
import secrets
from collections import Counter
from collections.abc import Callable

from cachetools import TTLCache

from gpviz.errors import SettingError

VARIABLE = "GPVIZ_MAX_VISITORS"
USUAL_LIMIT = 100
ROLL_CALL_SECONDS = 10
_MOST_UNANSWERED = 3
_RETURN_SECONDS = 600  # for which a visitor who has left is let back in, however full it is


def stated_limit() -> int:
    """Return the most visitors that the environment allows, or raise a `SettingError`."""
    text = os.environ.get(VARIABLE, "").strip() or str(USUAL_LIMIT)
    if not (text.isdecimal() and int(text) > 0):
        raise SettingError(f"{VARIABLE} must be a whole number from 1 up, not {text[:40]!r}.")
    return int(text)


class Seats:
    """The visitors who are in. A visitor is a browser, with any number of tabs.

    A browser shows the same pass at each visit, so a reload or another page never shuts it out.
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self._tabs: Counter[str] = Counter()
        self._left: TTLCache[str, bool] = TTLCache(10 * limit, _RETURN_SECONDS)

    def pass_for(self, shown: str | None) -> str | None:
        """Return the pass that was shown if it holds, else a new one, or None if it is full."""
        if shown and (shown in self._tabs or shown in self._left):
            return shown
        return secrets.token_urlsafe(12) if len(self._tabs) < self.limit else None

    def take(self, visitor: str) -> None:
        """Count one more tab of this visitor's."""
        self._tabs[visitor] += 1

    def leave(self, visitor: str) -> None:
        """Count one tab fewer."""
        self._tabs -= Counter([visitor])
        self._left[visitor] = True


class Presence:
    """One tab's seat, which it holds for as long as it answers the roll call.

    A phone that sleeps or leaves the network does not close its socket, so only silence tells.
    """

    def __init__(self, seats: Seats, visitor: str, on_change: Callable[[bool], None]) -> None:
        """`on_change` hears False when the tab falls silent, and True if it comes back."""
        self._seats = seats
        self._visitor = visitor
        self._on_change = on_change
        self._unanswered = 0
        self._seated = True
        seats.take(visitor)

    def called(self) -> None:
        """Note that the roll is being called again."""
        if self._unanswered == _MOST_UNANSWERED and self._seated:
            self.leave()
            self._on_change(False)
        self._unanswered += 1

    def answered(self) -> None:
        """Note that the tab is there."""
        self._unanswered = 0
        if not self._seated:
            self._seated = True
            self._seats.take(self._visitor)
            self._on_change(True)

    def leave(self) -> None:
        """Give up the seat."""
        if self._seated:
            self._seated = False
            self._seats.leave(self._visitor)
