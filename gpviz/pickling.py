"""Pickling an object while another thread fills its cached properties."""

from typing import ClassVar


class PickledAsItStands:
    """It is pickled from a copy of its attributes, so a new one cannot interrupt that."""

    not_pickled: ClassVar[tuple[str, ...]] = ()  # cached values that are too large to send

    def __getstate__(self) -> dict[str, object]:
        return {
            name: value.copy() if type(value) is dict else value
            for name, value in vars(self).copy().items()
            if name not in self.not_pickled
        }
