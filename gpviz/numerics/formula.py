"""Formulas that users type: parsed against a whitelist, and evaluated with proven error bounds.

The text is only ever parsed. Its syntax tree is turned into calls on Arb numbers. On a complex
ball a formula is finite only where it is analytic, which is what Arb's integrator asks of it.
"""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

from flint import acb, arb

from gpviz.errors import SettingError
from gpviz.messages import shorten
from gpviz.numerics.arb.balls import Ball, precision

MOST_CHARACTERS = 2000
MOST_DEPTH = 30  # of operations inside each other; the terms of a sum or a product are side by side
_CORNER_BITS = 256  # enough to see the rounding of a float64
_TOO_DEEP = f"its operations are nested more than {MOST_DEPTH} deep"

# A formula or a part of one, from the variables' values to its own. The values are of the kind
# that its `Dialect` works in: Arb numbers, or floats and arrays of them.
Term = Callable[[Sequence[Any]], Any]


def _on_domain(
    function: Callable[[arb], arb], low: float, high: float = math.inf
) -> Callable[[arb], arb]:
    """Make a monotone function accept a ball that lies only partly in its domain, [low, high]."""

    def restricted(ball: arb) -> arb:
        if not (ball.is_finite() and (ball.contains(arb(low)) or ball.contains(arb(high)))):
            return function(ball)
        return function(max(ball.lower(), arb(low))).union(function(min(ball.upper(), arb(high))))

    return restricted


def _power(base: arb, exponent: arb) -> arb:
    if not abs(exponent) < 1e6:  # also spares Arb a power with millions of digits
        return arb.nan()
    if exponent.is_integer():
        count = int(exponent.unique_fmpz())
        # Arb's own power fails on a ball centred on 0, so that ball is bounded by hand.
        if count > 0 and base.mid().is_zero():
            return arb(0, base.abs_upper() ** count)
        return base**count
    if exponent > 0:
        return _on_domain(lambda b: b if b.is_zero() else b**exponent, 0)(base)
    return base**exponent


FUNCTIONS: dict[str, Callable[..., arb]] = {
    "abs": abs,
    "sqrt": _on_domain(arb.sqrt, 0),
    "asin": _on_domain(arb.asin, -1, 1),
    "acos": _on_domain(arb.acos, -1, 1),
    "sign": arb.sgn,
    "ln": arb.log,
    **{
        name: getattr(arb, name)
        for name in "exp log sin cos tan atan sinh cosh tanh erf floor min max".split()  # noqa: SIM905
    },
}
_TWO_ARGUMENTS = {"min", "max"}
CONSTANTS = {"pi": arb.pi, "e": arb.const_e}
_OPERATORS: dict[type, Callable[..., Ball]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def _off_the_cuts(function: Callable[[acb], acb], sign: int) -> Callable[[acb], Ball]:
    """Make a function NaN on its branch cuts, which lie where 1 + sign·z² ≤ 0."""
    return lambda z: (
        function(z) if (1 + sign * z * z).sqrt(analytic=True).is_finite() else arb.nan()
    )


def _complex_power(base: acb, exponent: acb) -> Ball:
    if not abs(exponent) < 1e6:
        return arb.nan()
    whole = exponent.imag.is_zero() and exponent.real.is_integer()
    return base.pow(exponent, analytic=not whole)


# For a real function, the complex one that is finite only where it is analytic.
_ANALYTIC: dict[Callable[..., Ball], Callable[..., Ball]] = {
    **{
        FUNCTIONS[name]: partial(getattr(acb, method), analytic=True)
        for name, method in {
            **{name: f"real_{name}" for name in ("abs", "floor", "min", "max")},
            **{"sign": "real_sgn", "sqrt": "sqrt", "log": "log"},
        }.items()
    },
    **{
        FUNCTIONS[name]: _off_the_cuts(getattr(acb, name), sign)
        for name, sign in (("asin", -1), ("acos", -1), ("atan", 1))
    },
    **{
        FUNCTIONS[name]: getattr(acb, name)
        for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf")
    },
    _power: _complex_power,
}


def _operation(key: str | type) -> Callable[..., Ball]:
    """Return a function or an operator, for real or complex balls."""
    function = FUNCTIONS[key] if isinstance(key, str) else _OPERATORS[key]
    analytic = _ANALYTIC.get(function, function)

    def operate(*arguments: Ball) -> Ball:
        if acb in map(type, arguments):
            result = analytic(*map(acb, arguments))
            return result if all(abs(z) < 1e300 for z in (*arguments, result)) else acb(arb.nan())
        result = function(*arguments)
        # Without this, exp(exp(exp(…))) would have Arb work on exponents of any size.
        return result if abs(result) < 1e300 else arb.nan()

    return operate


def _number(value: float) -> Term:
    """Return the term for a typed number, which is the nearest float64 as it is in any setting.

    So the 0.2 in a formula is exactly a kernel's period of 0.2, or a design point at 0.2.
    """
    return lambda _: arb(value)


def _exact_decimal(value: float) -> Term:
    numerator, denominator = Decimal(repr(value)).as_integer_ratio()
    return lambda _: arb(numerator) / denominator


class Dialect(NamedTuple):
    """The kind of numbers that a formula is evaluated in."""

    number: Callable[[float], Term]
    constant: Callable[[str], Term]
    operation: Callable[[str | type], Callable[..., Any]]  # by a function's name or operator's type


_IN_ARB = Dialect(_number, lambda name: lambda _: CONSTANTS[name](), _operation)
_WITH_EXACT_DECIMALS = _IN_ARB._replace(number=_exact_decimal)


def _applying(operation: Callable[..., Any], terms: Sequence[Term]) -> Term:
    return lambda values: operation(*[term(values) for term in terms])


def _chaining(first: Term, rest: Sequence[tuple[Callable[..., Any], Term]]) -> Term:
    """Return the term that starts from `first`, and applies each operator with its operand."""

    def term(values: Sequence[Any]) -> Any:
        total = first(values)
        for operation, operand in rest:
            total = operation(total, operand(values))
        return total

    return term


def _unchained(node: ast.expr) -> tuple[ast.expr, list[tuple[type, ast.expr]]]:
    """Split a + b − c into its first operand, and each operator with the operand after it.

    Python's tree has that as (a + b) − c, which is one level deeper for each term.
    """
    rest: list[tuple[type, ast.expr]] = []
    while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        rest.append((type(node.op), node.right))
        node = node.left
    return node, rest[::-1]


def _quoted(node: ast.expr, source: str) -> str:
    return shorten(ast.get_source_segment(source, node))


def _translate(
    node: ast.expr, source: str, variables: dict[str, int], dialect: Dialect, depth: int
) -> Term:
    """Turn the syntax tree of `source` into a term, and refuse any node not on the whitelist."""
    if depth > MOST_DEPTH:
        raise SettingError(_TOO_DEEP)
    inner = partial(
        _translate, source=source, variables=variables, dialect=dialect, depth=depth + 1
    )
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if not abs(value) <= 1e300:
                raise SettingError("a number in it is too large")
            return dialect.number(value)
        case ast.Name(id=name) if name in variables:
            return operator.itemgetter(variables[name])
        case ast.Name(id=name) if name in CONSTANTS:
            return dialect.constant(name)
        case ast.Name(id=name):
            known = ", ".join([*variables, *CONSTANTS])
            raise SettingError(f"{shorten(name)} is not a variable or constant here; use {known}")
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            first, rest = _unchained(node)
            return _chaining(
                inner(first), [(dialect.operation(key), inner(operand)) for key, operand in rest]
            )
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _applying(dialect.operation(type(op)), [inner(operand)])
        case ast.Call(ast.Name(id=name), arguments, []) if name in FUNCTIONS:
            count = 2 if name in _TWO_ARGUMENTS else 1
            if len(arguments) != count:
                noun = "argument" if count == 1 else "arguments"
                raise SettingError(f"{name} takes {count} {noun}")
            return _applying(dialect.operation(name), [*map(inner, arguments)])
        case ast.Call():
            known = ", ".join(sorted(FUNCTIONS))
            raise SettingError(f"{_quoted(node, source)} is not a call of one of {known}")
    raise SettingError(
        f"{_quoted(node, source)} is not allowed; use numbers, + - * / ^ and functions"
    )


def _as_python(text: str) -> str:
    if len(text) > MOST_CHARACTERS:
        raise SettingError(f"it is longer than {MOST_CHARACTERS:,} characters")
    if not text.strip():
        raise SettingError("it is empty")
    if "=" in text:
        raise SettingError("it has an =; write only the right-hand side")
    return " ".join(text.split()).replace("^", "**").replace("−", "-").replace("π", "pi")


def _syntax_tree(source: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):  # the parser's two ways of saying that its stack is full
        raise SettingError(_TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise SettingError(_TOO_DEEP) from None
        raise SettingError("it cannot be read; check the brackets, and write 2*x for 2x") from None


def free_names(text: str) -> list[str]:
    """List the names in a formula that are neither constants nor called, in alphabetical order.

    It raises `SettingError` if the text cannot be read.
    """
    nodes = list(ast.walk(_syntax_tree(_as_python(text))))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    names = {node.id for node in nodes if isinstance(node, ast.Name) and node not in called}
    return sorted(names - CONSTANTS.keys(), key=lambda name: (name.casefold(), name))


@lru_cache(maxsize=64)
def parse(text: str, variables: tuple[tuple[str, int], ...], dialect: Dialect = _IN_ARB) -> Term:
    """Turn a formula's text into a function of a sequence of values.

    `variables` pairs each allowed name with its place among the values. A formula that is refused
    raises `SettingError`, with a clause such as "it is empty" for the caller to put in a sentence.
    """
    source = _as_python(text)
    return _translate(_syntax_tree(source), source, dict(variables), dialect, 0)


@lru_cache(maxsize=64)
def parse_on_unit_cube(text: str, variables: tuple[tuple[str, int], ...]) -> Term:
    """Parse a formula whose variables run from 0 to 1, as `parse` does.

    Rounding its numbers can leave it undefined at a corner: in float64, 0.1 + 0.9 is just above 1,
    which sqrt(1 - 0.1*x - 0.9*x) does not survive at x = 1. Only then are its decimals kept exact.
    """
    term = parse(text, variables)
    corners = product((arb(0), arb(1)), repeat=len({place for _, place in variables}))
    with precision(_CORNER_BITS):
        is_defined = all(term(corner).is_finite() for corner in corners)
    return term if is_defined else parse(text, variables, _WITH_EXACT_DECIMALS)
