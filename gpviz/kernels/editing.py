"""Changes to one part of an expression, each of which returns a new kernel.

An expression is a sum of terms. A term is a product of factors, perhaps with a weight, and a factor
is a single kernel or a sum in brackets. A `Path` leads to a part by the place of a term, then of a
factor in it, then of a term in that bracket, and so on. The empty path is the whole expression.

>>> from gpviz.kernels.language import parse
>>> kernel = multiplied(parse("periodic + linear"), (0,), parse("gaussian"))
>>> with_value(weighted(kernel, (1,), 0.1), (0, 1), "length_scale", 2.0)
periodic * gaussian(length_scale=2) + 0.1 * linear
"""

from collections.abc import Callable

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel, Value
from gpviz.kernels.combined import Combined, OnInputs, Product, Scaled, Sum
from gpviz.kernels.on_map import OnMap
from gpviz.kernels.parameters import IN_INPUT_UNITS, Parameter
from gpviz.kernels.shapes import RadialKernel

Path = tuple[int, ...]
Places = tuple[int, ...]  # of some inputs, from 0

EXACT_DIGITS = 17  # with which every value is read back as it was written


def terms_of(kernel: Kernel) -> list[Kernel]:
    """List the terms of a sum. Any other kernel is its own one term."""
    return [*kernel.parts] if isinstance(kernel, Sum) else [kernel]


def weight_of(term: Kernel) -> float | None:
    """Return a term's weight, or None if it was left out."""
    return term.weight if isinstance(term, Scaled) else None


def _unweighted(term: Kernel) -> Kernel:
    return term.kernel if isinstance(term, Scaled) else term


def factors_of(term: Kernel) -> list[Kernel]:
    """List a term's factors, without its weight."""
    product = _unweighted(term)
    return [*product.parts] if isinstance(product, Product) else [product]


def _in_full(factor: Kernel) -> Kernel:
    """Fill up a list of length scales in which two coordinates share an entry."""
    if isinstance(factor, OnMap) and isinstance(factor.kernel.value("length_scale"), tuple):
        return factor.replace(parts=(factor.kernel.replace(length_scale=factor.lengths),))
    return factor


def single_of(factor: Kernel, input_count: int) -> tuple[Kernel, Places]:
    """Return the single kernel that a factor is, and the inputs that it acts on."""
    if isinstance(factor := _in_full(factor), OnInputs):
        return factor.kernel, factor.places
    return factor, tuple(range(input_count))


def _on(single: Kernel, places: Places, input_count: int) -> Kernel:
    return single if places == tuple(range(input_count)) else OnInputs(single, places)


def _in_place_of(factor: Kernel, single: Kernel, places: Places, input_count: int) -> Kernel:
    """Put a single kernel on these inputs. It stays on a map while it sees the coordinates."""
    is_radial = isinstance(single, RadialKernel)
    if not (isinstance(factor, OnMap) and is_radial and {*factor.places[:2]} <= {*places}):
        return _on(single, places, input_count)
    new = (*factor.places[:2], *(place for place in places if place not in factor.places[:2]))
    values = {name: _for_places(value, places, new) for name, value in single.given().items()}
    return factor.replace(parts=(single.replace(**values),), places=new, names=())


def new_factor(kind: type[Kernel], input_count: int) -> Kernel:
    """Make a kernel with its values left out. One that is for a line takes the first input."""
    return _on(kind(), (0,), input_count) if kind.one_input else kind()


def _changed(
    kernel: Kernel, path: Path, change: Callable[[Kernel], Kernel | None]
) -> Kernel | None:
    """Put the part at `path` through `change`. None stands for a part of which nothing is left."""
    if not path:
        return change(kernel)
    terms = terms_of(kernel)
    term = terms[path[0]]
    if len(path) == 1:
        new_term = change(term)
    else:
        factors = factors_of(term)
        factor = _changed(factors[path[1]], path[2:], change)
        factors[path[1] : path[1] + 1] = [factor] if factor else []
        new_term = Product.of(factors) if factors else None
        if new_term and (weight := weight_of(term)):
            new_term = Scaled.of(weight, new_term)
    terms[path[0] : path[0] + 1] = [new_term] if new_term else []
    return Sum.of(terms) if terms else None


def _edited(kernel: Kernel, path: Path, change: Callable[[Kernel], Kernel | None]) -> Kernel:
    if (changed := _changed(kernel, path, change)) is None:
        raise SettingError("An expression needs at least one kernel.", "kernel")
    return changed


def added(kernel: Kernel, path: Path, term: Kernel) -> Kernel:
    """Add a term to the sum at `path`."""
    return _edited(kernel, path, lambda part: part + term)


def multiplied(kernel: Kernel, path: Path, factor: Kernel) -> Kernel:
    """Multiply the term or the sum at `path` by a factor."""
    return _edited(kernel, path, lambda part: part * factor)


def removed(kernel: Kernel, path: Path) -> Kernel:
    """Take out the part at `path`, and any term or brackets that this leaves empty.

    Raises `SettingError` if no kernel would be left.
    """
    return _edited(kernel, path, lambda _: None)


def weighted(kernel: Kernel, path: Path, weight: float | None, keep_one: bool = False) -> Kernel:
    """Give the term at `path` a weight, or with None take its weight away.

    A weight of 1 is left out, unless the term is the only one or is just a bracket. There the
    expression would change its form while a slider passes through 1. `keep_one` is for a table,
    on which a weight that is left out is estimated.
    """

    def change(term: Kernel) -> Kernel:
        plain = _unweighted(term)
        needless = (
            weight == 1 and not keep_one and term is not kernel and not isinstance(plain, Sum)
        )
        return plain if weight is None or needless else Scaled.of(weight, plain)

    return _edited(kernel, path, change)


def with_value(
    kernel: Kernel, path: Path, name: str, value: float | None, entry: int | None = None
) -> Kernel:
    """Set a parameter of the single kernel at `path`, or one `entry` if its value is a list.

    None leaves the whole parameter out.
    """

    def change(single: Kernel) -> Kernel:
        if name not in single.parameters():
            raise SettingError(f"{single.title} has no parameter {name}.", "kernel")
        if value is None:
            return type(single)(**{key: one for key, one in single.given().items() if key != name})
        old = single.value(name)
        if entry is None or not isinstance(old, tuple):
            return single.replace(**{name: value})
        return single.replace(**{name: (*old[:entry], value, *old[entry + 1 :])})

    return _edited(kernel, path, lambda factor: _in_full(factor).with_leaves(change))


def with_lists(kernel: Kernel, path: Path, wanted: bool, input_count: int) -> Kernel:
    """Give the single kernel at `path` a length scale for each input, or else its first for all."""

    def change(factor: Kernel) -> Kernel:
        single, places = single_of(factor, input_count)
        values: dict[str, Value] = {}
        for name, parameter in single.parameters().items():
            value = single.value(name)
            if isinstance(value, tuple):
                values[name] = value if wanted else value[0]
            elif wanted and parameter.takes_a_list and len(places) > 1:
                values[name] = (value,) * len(places)
        return factor.with_leaves(lambda _: single.replace(**values))

    return _edited(kernel, path, change)


def _for_places(value: Value, old: Places, new: Places) -> Value:
    """Keep each input's own entry of a list. An input that had none gets the first."""
    if not isinstance(value, tuple):
        return value
    entries = tuple(value[old.index(place) if place in old else 0] for place in new)
    return entries if len(entries) > 1 else entries[0]


def with_inputs(kernel: Kernel, path: Path, places: Places, input_count: int) -> Kernel:
    """Make the single kernel at `path` act on these inputs."""

    def change(factor: Kernel) -> Kernel:
        single, old = single_of(factor, input_count)
        values = {name: _for_places(value, old, places) for name, value in single.given().items()}
        return _in_place_of(factor, single.replace(**values), places, input_count)

    return _edited(kernel, path, change)


def _within(value: Value, parameter: Parameter) -> Value:
    if parameter.role in IN_INPUT_UNITS:  # every kind has the same bounds, or none on a table
        return value
    low, high = parameter.bounds
    if isinstance(value, tuple):
        return tuple(min(max(entry, low), high) for entry in value)
    return min(max(value, low), high)


def with_kind(kernel: Kernel, path: Path, kind: type[Kernel], input_count: int) -> Kernel:
    """Swap the single kernel at `path` for one of another kind.

    It keeps its inputs, and the values that mean the same to both kinds, within the new bounds.
    """

    def change(factor: Kernel) -> Kernel:
        single, old = single_of(factor, input_count)
        places = old[:1] if kind.one_input else old
        values = {
            name: _within(_for_places(single.value(name), old, places), parameter)
            for name, parameter in kind.parameters().items()
            if name in single.given() and single.parameters()[name].role == parameter.role
        }
        return _in_place_of(factor, kind(**values), places, input_count)

    return _edited(kernel, path, change)


def with_input_names(kernel: Kernel, names: tuple[str, ...]) -> Kernel:
    """Have each part that acts on some inputs name them, in place of numbering them."""
    if isinstance(kernel, OnInputs):
        return kernel.replace(names=tuple(names[place] for place in kernel.places))
    if isinstance(kernel, Combined):
        return kernel.with_parts(lambda part: with_input_names(part, names))
    return kernel
