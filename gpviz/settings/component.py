"""Kernels, targets and designs: families whose members are found by their files alone."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Self

import param

from gpviz.settings.parameters import Choice, Setting


class Component(param.Parameterized):
    """A group of settings. Treat an instance as frozen: results are cached by its values."""

    key: ClassVar[Any] = ""  # its word in a URL
    title: ClassVar[str] = ""  # its name in a menu
    rank: ClassVar[int] = 100  # its place in that menu
    defaults_in_2d: ClassVar[dict[str, Any]] = {}
    without: ClassVar[tuple[str, ...]] = ()  # inherited settings that stay at their defaults

    dim = param.Integer(default=1, bounds=(1, 2), constant=True)

    @classmethod
    @cache
    def settings(cls) -> dict[str, Any]:
        found = cls.param.objects(instance=False).items()
        return {k: v for k, v in found if isinstance(v, Setting) and k not in cls.without}

    def but(self, **changes: Any) -> Self:
        values = {name: getattr(self, name) for name in self.settings()}
        return type(self)(name=self.name, **{"dim": self.dim, **values, **changes})

    def applies(self, name: str) -> bool:
        """Whether one of its settings has any effect, given the others."""
        return True

    def check(self) -> None:
        """Raise a `SettingError` if the settings are at odds with each other."""


class Family(Choice):
    """The choice of one `Component` among those in a package, one class to a file."""

    __slots__ = ("members",)

    def __init__(
        self, package: str, default: Any, where: Callable[[Any], bool] = bool, **options: Any
    ) -> None:
        members = []
        for found in pkgutil.iter_modules(importlib.import_module(package).__path__):
            module = importlib.import_module(f"{package}.{found.name}")
            members += [
                value
                for value in vars(module).values()
                if getattr(value, "__module__", None) == module.__name__
                and getattr(value, "key", "")
                and where(value)
            ]
        members.sort(key=lambda member: member.rank)
        self.members = {member.key: member for member in members}
        objects = {member.title: member.key for member in members}
        super().__init__(default=default, objects=objects, **options)
