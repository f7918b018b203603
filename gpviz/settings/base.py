"""One flat vocabulary over nested Param objects, the same in Python, URLs and the command line."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, ClassVar, Self

from gpviz.errors import SettingError
from gpviz.kernels.own import kernel_from
from gpviz.messages import shorten, suggestion
from gpviz.settings.component import Component, Family
from gpviz.settings.kernel import FUNCTION_NOTE


class Settings(Component):
    """A study's settings: its own, those of each chosen family member, and of each `group`."""

    groups: ClassVar[dict[str, type[Component]]] = {}
    defaults: ClassVar[dict[str, Any]] = {}  # this study's, in place of the parameters' own

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = dict(given or {})
        for name in given:
            self.require_known(name)
        given = {name: value for name, value in given.items() if value is not None}  # a default
        own_dim = "dim" in given and "dim" in self.settings()  # else a member has its own
        dim = self.settings()["dim"].read(given["dim"]) if own_dim else 1

        def values(kind: type[Component]) -> dict[str, Any]:
            return {
                name: parameter.read(given[name])
                if name in given
                else self.default(kind, name, dim)
                for name, parameter in kind.settings().items()
            }

        super().__init__(name="settings", **values(type(self)))
        self.parts: dict[str, Any] = {
            role: kind(name=role, **{"dim": dim, **self.for_part(kind, values(kind))})
            for role, kind in self._kinds().items()
        }
        self._owners = {
            name: owner for owner in (*self.parts.values(), self) for name in owner.settings()
        }
        # What has no effect now is kept, so that switching a kernel and back loses nothing.
        self.given = {name: self.parameter(name).read(value) for name, value in given.items()}
        for owner in (*self.parts.values(), self):
            owner.check()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.given,)

    @classmethod
    def default(cls, kind: type[Component], name: str, dim: int) -> Any:
        """Return the default that this study gives to a setting of one of its components."""
        in_2d = {**kind.defaults_in_2d, **cls.defaults_in_2d} if dim >= 2 else {}
        return {**cls.defaults, **in_2d}.get(name, kind.settings()[name].default)

    def for_part(self, kind: type[Component], values: dict[str, Any]) -> dict[str, Any]:
        """Return the values for one of the parts. A study may give a name another meaning."""
        return values

    def _kinds(self) -> dict[str, type[Component]]:
        chosen = {
            name: parameter.member_for(getattr(self, name))
            for name, parameter in self.settings().items()
            if isinstance(parameter, Family)
        }
        return {**chosen, **self.groups}

    @classmethod
    @cache
    def vocabulary(cls) -> dict[str, Any]:
        """Return every name that can be set, each with the first parameter that bears it."""
        found: dict[str, Any] = {}
        for name, parameter in cls.settings().items():
            found[name] = parameter
            for member in parameter.members.values() if isinstance(parameter, Family) else ():
                found |= {k: v for k, v in member.settings().items() if k not in found}
        for group in cls.groups.values():
            found |= group.settings()
        return found

    @classmethod
    def require_known(cls, name: str) -> None:
        """Raise a `SettingError`, with the nearest name, unless this is a setting."""
        if name not in cls.vocabulary():
            known = cls.vocabulary()
            advice = suggestion(name, known) or f" The settings are {', '.join(known)}."
            raise SettingError(f"There is no setting {shorten(name)}.{advice}", name)

    def parameter(self, name: str) -> Any:
        """Return the Param parameter that bears this name under the present choices."""
        owner = self._owners.get(name)
        return self.vocabulary()[name] if owner is None else owner.settings()[name]

    def remarks(self, digits: int) -> list[str]:
        """Return the notes on these settings for a result that has so many right digits."""
        kernel = self.in_effect().get("kernel")
        if callable(kernel) and kernel_from(kernel).float_only:
            return [FUNCTION_NOTE.format(digits=digits)]
        return []

    def in_effect(self) -> dict[str, Any]:
        """Return every setting that applies, with its value."""
        return dict(self._in_effect)

    @cached_property
    def _in_effect(self) -> dict[str, Any]:  # a page asks dozens of times at each move of a slider
        return {
            name: getattr(owner, name)
            for name in self.vocabulary()
            if (owner := self._owners.get(name)) is not None
            and owner.applies(name)
            and (owner is self or self.applies(name))
        }

    def in_a_link(self) -> dict[str, Any]:
        """Return what is in effect, but for lists that are empty as they are by default."""
        values = self.in_effect().items()
        return {k: v for k, v in values if v != () or self.parameter(k).default != ()}

    def replace(self, **changes: Any) -> Self:
        """Make new settings with these changes, in which None stands for a default.

        A value at its default follows the default, which can differ by target and dimension.
        """
        kept = {
            name: value
            for name, value in self.given.items()
            if name not in self._owners
            or value != self.default(type(self._owners[name]), name, self.dim)
        }
        merged = {**kept, **changes}
        return type(self)({name: value for name, value in merged.items() if value is not None})
