"""A class that follows its lecturer through the lessons and votes. It is kept in memory only."""

import secrets
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from cachetools import TTLCache

from gpviz.errors import SettingError
from gpviz.messages import shorten

_CODE_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none of which looks like another
_CODE_LENGTH = 6
_MOST_CLASSES = 200
_MOST_VOTERS = 2000
_LIFETIME = 6 * 3600  # seconds after the lecturer's last step


class Class:
    """The lecturer's place in the lessons, who is there, and the votes on each question.

    A vote is filed under a random token that the voter's browser has made up, and nothing else.
    """

    def __init__(self, place: Mapping[str, Any]) -> None:
        self.code = "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
        self.key = secrets.token_urlsafe(16)  # which only the lecturer's tab is told
        self.place = place  # as in a link
        self.members: set[Attendance] = set()
        self._votes: dict[tuple[str, int], dict[str, int]] = {}

    @property
    def votes(self) -> dict[str, int]:
        """Each voter's choice at the present step."""
        return self._votes.setdefault((self.place["lesson"], self.place["step"]), {})

    @property
    def students(self) -> int:
        """The number of browsers that follow the class."""
        return len({one.voter for one in self.members if one.voter and not one.leads})


_CLASSES: TTLCache[str, Class] = TTLCache(_MOST_CLASSES, _LIFETIME)


class Attendance:
    """One window's part in a class: as its lecturer, as a student, or none.

    Other windows call `on_move` when the class moves on or ends, and `on_count` when a number
    that this window shows has changed.
    """

    def __init__(self, on_move: Callable[[], None], on_count: Callable[[], None]) -> None:
        self._on_move = on_move
        self._on_count = on_count
        self.group: Class | None = None
        self.leads = False
        self.voter = ""

    @property
    def follows(self) -> bool:
        """Whether this is a student's window, which may neither steer nor reveal."""
        return bool(self.group and not self.leads)

    def _enter(self, group: Class, leads: bool) -> None:
        self.leave()
        self.group, self.leads = group, leads
        group.members.add(self)

    def _tell_the_lecturer(self) -> None:
        for member in [*self.group.members] if self.group else ():
            if member.leads:
                member._on_count()

    def start(self, place: Mapping[str, Any]) -> str:
        """Start a class at this place and lead it. Return the key that the tab must keep."""
        if len(_CLASSES) >= _MOST_CLASSES:
            unattended = next((code for code, one in _CLASSES.items() if not one.members), None)
            if unattended is None:
                raise SettingError(f"This server has its limit of {_MOST_CLASSES} classes.")
            del _CLASSES[unattended]
        group = Class(place)
        _CLASSES[group.code] = group
        self._enter(group, leads=True)
        return group.key

    def join(self, code: str) -> Mapping[str, Any]:
        """Follow the class with this code, and return the place where it is."""
        if (group := _CLASSES.get(code.strip().lower())) is None:
            raise SettingError(
                f"There is no class {shorten(code)}. It may have ended. Scan the lecturer’s code "
                "again, or go on by yourself."
            )
        self._enter(group, leads=False)
        return group.place

    def identify(self, voter: str, key: str) -> None:
        """Note the browser's token, and lead the class of this key, if there is one."""
        self.voter = self.voter or voter
        for group in [*_CLASSES.values()]:
            if secrets.compare_digest(group.key.encode(), key.encode()) and self.group in (
                None,
                group,
            ):
                self._enter(group, leads=True)
        self._tell_the_lecturer()

    def steer(self, place: Mapping[str, Any]) -> None:
        """Bring the class to this place, if this window leads it."""
        if (group := self.group) and self.leads and place != group.place:
            group.place = place
            _CLASSES[group.code] = group
            for member in group.members - {self}:
                member._on_move()

    def vote(self, choice: int) -> None:
        """Cast or change this browser's one vote, unless the answer has been revealed."""
        if not (self.group and self.follows and self.voter) or self.group.place["revealed"]:
            return
        if self.voter in self.group.votes or len(self.group.votes) < _MOST_VOTERS:
            self.group.votes[self.voter] = choice
            for member in [*self.group.members]:
                if member.leads or member.voter == self.voter:
                    member._on_count()

    @property
    def own_vote(self) -> int | None:
        """This browser's vote at the present step, from any of its tabs."""
        return self.group.votes.get(self.voter) if self.group and self.follows else None

    def tally(self, choices: int) -> list[int]:
        """Count the votes for each choice. Students see them only with the answer."""
        if not (self.group and (self.leads or self.group.place["revealed"])):
            return []
        counts = Counter(self.group.votes.values())
        return [counts[choice] for choice in range(choices)]

    def end(self) -> None:
        """End the class and forget its votes, if this window leads it."""
        if (group := self.group) and self.leads:
            _CLASSES.pop(group.code, None)
            for member in [*group.members]:
                member.group, member.leads = None, False
                member._on_move()

    def leave(self) -> None:
        """Take this window out of its class, which goes on."""
        if self.group:
            self.group.members.discard(self)
            self._tell_the_lecturer()
        self.group, self.leads = None, False
