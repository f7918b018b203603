"""Groups of settings, and families of them whose members are found by their files alone."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, ClassVar, Self

import param

from gpviz.discovery import members_of
from gpviz.settings.parameters import MOST_INPUTS, Choice, Setting


class Component(param.Parameterized):
    """A group of settings. Treat an instance as frozen: results are cached by its values."""

    key: ClassVar[Any] = ""  # its word in a URL
    title: ClassVar[str] = ""  # its name in a menu
    rank: ClassVar[int] = 100  # its place in that menu
    defaults_in_2d: ClassVar[dict[str, Any]] = {}
    without: ClassVar[tuple[str, ...]] = ()  # inherited settings that stay at their defaults

    dim = param.Integer(default=1, bounds=(1, MOST_INPUTS), constant=True)

    @classmethod
    @cache
    def settings(cls) -> dict[str, Any]:
        """Return the Param parameters that a user can set, by name."""
        found = cls.param.objects(instance=False).items()
        return {k: v for k, v in found if isinstance(v, Setting) and k not in cls.without}

    def with_values(self, **changes: object) -> Self:
        """Make a copy with other values, which are not checked against each other."""
        values = {name: getattr(self, name) for name in self.settings()}
        return type(self)(name=self.name, **{"dim": self.dim, **values, **changes})

    def applies(self, name: str) -> bool:
        """Say whether one of its settings has any effect, given the others."""
        return True

    def check(self) -> None:
        """Raise a `SettingError` if the settings are at odds with each other."""


class Family(Choice):
    """The choice of one `Component`: among those in a package, one class to a file, or in a list.

    If there is a class for `others`, a value that `is_other` is taken too, and stands for it.
    """

    __slots__ = ("members", "others")

    def __init__(
        self,
        members: str | Iterable[type[Component]],
        default: object,
        where: Callable[[Any], bool] = bool,
        others: type[Component] | None = None,
        **options: Any,
    ) -> None:
        every = members_of(members) if isinstance(members, str) else members
        self.members = {member.key: member for member in every if where(member)}
        self.others = others
        objects = {member.title: key for key, member in self.members.items()}
        super().__init__(default=default, objects=objects, **options)

    def is_other(self, value: object) -> bool:
        """Say whether a value is one of those that no member stands for."""
        return self.others is not None and callable(value)

    def member_for(self, value: object) -> type[Component]:
        """Return the class that a valid value stands for."""
        return self.others if self.others and self.is_other(value) else self.members[value]

    def convert(self, value: Any) -> Any:
        return value if self.is_other(value) else super().convert(value)

    def _validate(self, value: object) -> None:  # Param's hook, which knows only the members
        if not self.is_other(value):
            super()._validate(value)
