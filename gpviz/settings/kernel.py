"""The setting `kernel`: a name with flat settings beside it, an expression, or a Python object."""

from collections.abc import Callable
from functools import cache

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.language import known_kernels, parse
from gpviz.kernels.own import kernel_from
from gpviz.kernels.parameters import Parameter
from gpviz.messages import shorten
from gpviz.settings.component import Component, Family
from gpviz.settings.parameters import Real, decades, steps

_STOPS = {  # by a parameter's role
    "smoothness": (*steps(0.3, 8, 0.1), 9.0, 10.0, 12.0, 15.0, 20.0),
    "length": decades(0.02, 5, 20),
    "period": steps(0.05, 1, 0.01),
    "centre": steps(0, 1, 0.05),
    "origin": steps(0, 1, 0.05),
}
WEIGHT_STOPS = decades(0.001, 1000, 5)
FUNCTION_NOTE = (
    "The kernel is a Python function, so all is computed in float64, and its values are taken to "
    "be right to the last digit. The results have {digits} right digits."
)


@cache
def stops_of(parameter: Parameter) -> tuple[float, ...]:
    """Return the values that a slider offers for a kernel's parameter in a scene."""
    default, (low, high) = parameter.default, parameter.bounds
    if parameter.role in _STOPS:
        stops = _STOPS[parameter.role]
    elif default > 0:
        stops = decades(default / 10, default * 10, 10)
    else:
        stops = steps(default - 1, default + 1, 0.1)
    return tuple(stop for stop in stops if low <= stop <= high)


def _slider(parameter: Parameter) -> Real:
    about = {"bounds": parameter.bounds, "label": parameter.label, "doc": parameter.doc}
    return Real(parameter.default, stops=stops_of(parameter), **about)


def _flat_settings(kind: type[Kernel]) -> type[Component]:
    """Give a kernel's parameters as settings. One without a label is for expressions only."""
    sliders = {name: _slider(one) for name, one in kind.parameters().items() if one.label}
    about = {"key": kind.key, "title": kind.title}
    return type(f"{kind.__name__}Settings", (Component,), {**about, **sliders})


class _Expression(Component):
    """Stands for a kernel that holds its own values."""

    title = "Expression"


class KernelChoice(Family):
    """Its value is a key of one of the `members`, the text of an expression, or a user's object."""

    __slots__ = ()

    def __init__(
        self, doc: str, where: Callable[[type[Kernel]], bool] = bool, flat: bool = True
    ) -> None:
        """`where` picks the kernels of the menu. If `flat`, their parameters are settings too."""
        kinds = [kind for kind in known_kernels().values() if kind.in_menus and where(kind)]
        members = [
            _flat_settings(kind)
            if flat
            else type("Bare", (Component,), {"key": kind.key, "title": kind.title})
            for kind in kinds
        ]
        super().__init__(members, "matern", others=_Expression, label="Kernel", doc=doc)

    def is_other(self, value: object) -> bool:
        return not (isinstance(value, str) and value in self.members)

    def allowed(self) -> str:
        names = ", ".join(self.members)
        return f"one of {names}, or an expression such as 'matern(nu=1.5) + 0.1*constant'"

    def read(self, value: object) -> object:
        """Check all that can be checked without knowing the inputs, and tidy a bare name."""
        if callable(value) or isinstance(value, Kernel):
            kernel_from(value)
            return value
        if not isinstance(value, str):
            raise SettingError(
                f"kernel must be {self.allowed()}, not {shorten(value)}. From Python it may also "
                "be a function or a gpviz.Kernel.",
                "kernel",
            )
        parse(value)
        text = value.strip()
        return text.lower() if text.lower() in self.members else text
