"""This module builds, differentiates and evaluates expressions in x, y, z and the shear rate.

Equal subexpressions are one object, so each is evaluated once. All numbers are floats, so no
constant can take long to compute. Nothing here recurses, so depth is no danger either.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from stokeslab.errors import InputError
from stokeslab.runtime.arrays import Floats, Ints, as_text

MAX_OPERATIONS = 100_000
_MANY_POINTS = 10_000


class Expression:
    """An expression is an operation on other expressions, a coordinate or a "number"."""

    __slots__ = ("__weakref__", "arguments", "operation", "value")

    def __init__(self, operation: str, arguments: tuple["Expression", ...], value: Any) -> None:
        self.operation, self.arguments, self.value = operation, arguments, value

    def __reduce__(self) -> tuple[Any, ...]:
        return _node, (self.operation, self.arguments, self.value)  # equal means identical

    def __add__(self, other: "Operand") -> "Expression":
        return apply("+", self, other)

    def __sub__(self, other: "Operand") -> "Expression":
        return apply("-", self, other)

    def __mul__(self, other: "Operand") -> "Expression":
        return apply("*", self, other)

    def __truediv__(self, other: "Operand") -> "Expression":
        return apply("/", self, other)

    def __pow__(self, other: "Operand") -> "Expression":
        return apply("^", self, other)

    def __neg__(self) -> "Expression":
        return apply("negate", self)


Operand = Expression | float
_known: WeakValueDictionary[tuple[Any, ...], Expression] = WeakValueDictionary()


def _node(operation: str, arguments: tuple[Expression, ...] = (), value: Any = 0) -> Expression:
    key = (operation, value, *map(id, arguments))
    return _known.setdefault(key, Expression(operation, arguments, value))


def constant(value: float) -> Expression:
    """Return a number as an expression, and refuse one that is not finite."""
    if not math.isfinite(value):
        raise InputError("a constant in it is too large or not defined")
    return _node("number", value=float(value) + 0.0)


COORDINATES = X, Y, Z = _node("x"), _node("y"), _node("z")
SHEAR_RATE = _node("shear_rate")
NU = _node("nu")  # only to see whether a formula has nu, which is otherwise a number
ZERO, ONE = constant(0), constant(1)


def region(name: str) -> Expression:
    """Return what stands for the indicator of a region's cells until a mesh is known."""
    return _node("region", value=name)


def external(function: Callable[[tuple[Floats, ...], Ints | None], Floats]) -> Expression:
    """Return a function of the coordinates, and of their cells if known, as an expression.

    Its derivatives are taken as zero.
    """
    return _node("external", value=function)


class Rule(NamedTuple):
    """A rule says how an operation is evaluated and differentiated."""

    evaluate: Callable[..., Any]
    partials: Callable[..., tuple[Expression, ...]]  # from the result f and the arguments

    @property
    def argument_count(self) -> int:
        """Return the number of arguments that the operation takes."""
        return self.partials.__code__.co_argcount - 1


def _sine(x: Any, quarter_turns: int) -> Any:
    if np.size(x) < _MANY_POINTS:
        return np.cos(x) if quarter_turns else np.sin(x)
    from stokeslab.runtime.sines import sine  # planning must not load numba

    return sine(x, quarter_turns)


FUNCTIONS: dict[str, Rule] = {
    "sin": Rule(lambda x: _sine(x, 0), lambda f, a: (apply("cos", a),)),
    "cos": Rule(lambda x: _sine(x, 1), lambda f, a: (-apply("sin", a),)),
    "tan": Rule(np.tan, lambda f, a: (ONE + f * f,)),
    "asin": Rule(np.arcsin, lambda f, a: ((ONE - a * a) ** -0.5,)),
    "acos": Rule(np.arccos, lambda f, a: (-((ONE - a * a) ** -0.5),)),
    "atan": Rule(np.arctan, lambda f, a: (ONE / (ONE + a * a),)),
    "atan2": Rule(np.arctan2, lambda f, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
    "sinh": Rule(np.sinh, lambda f, a: (apply("cosh", a),)),
    "cosh": Rule(np.cosh, lambda f, a: (apply("sinh", a),)),
    "tanh": Rule(np.tanh, lambda f, a: (ONE - f * f,)),
    "exp": Rule(np.exp, lambda f, a: (f,)),
    "log": Rule(np.log, lambda f, a: (ONE / a,)),
    "sqrt": Rule(np.sqrt, lambda f, a: (constant(0.5) / f,)),
    "abs": Rule(np.absolute, lambda f, a: (apply("sign", a),)),
    "sign": Rule(np.sign, lambda f, a: (ZERO,)),
    "min": Rule(np.minimum, lambda f, a, b: (_step(b - a), _step(a - b))),
    "max": Rule(np.maximum, lambda f, a, b: (_step(a - b), _step(b - a))),
}


def _comparison(compare: Callable[..., Any]) -> Rule:
    """Return the rule of a comparison, which is 1 if it holds and else 0. It passes NaN on."""
    return Rule(
        lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)),
        lambda f, a, b: (ZERO, ZERO),
    )


COMPARISONS = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
_OPERATORS = {
    # `derivative` treats `if` by itself.
    "if": Rule(lambda a, b, c: np.where(np.isnan(a), np.nan, np.where(a, b, c)), lambda: ()),
    "+": Rule(np.add, lambda f, a, b: (ONE, ONE)),
    "-": Rule(np.subtract, lambda f, a, b: (ONE, -ONE)),
    "*": Rule(np.multiply, lambda f, a, b: (b, a)),
    "/": Rule(np.divide, lambda f, a, b: (ONE / b, -f / b)),
    "^": Rule(np.power, lambda f, a, b: (b * a ** (b - ONE), _power_by_exponent(f, a, b))),
    "negate": Rule(np.negative, lambda f, a: (-ONE,)),
}
_RULES: dict[str, Rule] = FUNCTIONS | COMPARISONS | _OPERATORS


def _step(a: Expression) -> Expression:
    return (apply("sign", a) + ONE) * 0.5


def _power_by_exponent(f: Expression, a: Expression, b: Expression) -> Expression:
    return ZERO if b.operation == "number" else f * apply("log", a)


def apply(operation: str, *operands: Operand) -> Expression:
    """Return the simplified expression for an operator or one of `FUNCTIONS` on the operands."""
    arguments = tuple(a if isinstance(a, Expression) else constant(a) for a in operands)
    if all(argument.operation == "number" for argument in arguments):
        with np.errstate(all="ignore"):
            return constant(_RULES[operation].evaluate(*(argument.value for argument in arguments)))
    if operation == "if":
        condition, if_true, if_false = arguments
        if condition.operation == "number" or if_true is if_false:
            return if_true if condition.value else if_false
    return _simplified(operation, arguments[0], arguments[-1]) or _node(operation, arguments)


def _simplified(operation: str, a: Expression, b: Expression) -> Expression | None:
    match operation:
        case "+" if ZERO in (a, b):
            return a if b is ZERO else b
        case "-" if a is b:
            return ZERO
        case "-" if ZERO in (a, b):
            return a if b is ZERO else -b
        case "*" if ZERO in (a, b):
            return ZERO
        case "*" if ONE in (a, b):
            return a if b is ONE else b
        case "*" if b.operation == "number":
            return b * a
        case "*" if a.operation == "number" and b.operation == "*":
            factor, rest = b.arguments
            return (a * factor) * rest if factor.operation == "number" else None
        case "/" if b.operation == "number":
            return (ONE / b) * a
        case "/" if a is ZERO:
            return ZERO
        case "^" if b.operation == "number" and b.value in range(9):
            # Products are far cheaper than pow.
            return ONE if b is ZERO else a ** (b.value - 1) * a
        case "negate":
            return constant(-1) * a
    return None


def in_order(roots: Iterable[Expression]) -> list[Expression]:
    """Return every subexpression of the roots once, each after its arguments.

    Refuse more than `MAX_OPERATIONS` of them.
    """
    done: dict[Expression, None] = {}
    stack = list(roots)
    while stack:
        waiting = [argument for argument in stack[-1].arguments if argument not in done]
        if waiting:
            stack += waiting
        else:
            done[stack.pop()] = None
        if len(done) > MAX_OPERATIONS:
            raise InputError(
                f"with its derivatives it exceeds the limit of {MAX_OPERATIONS:,} operations"
            )
    return list(done)


def derivative(expression: Expression, variable: Expression) -> Expression:
    """Return the derivative by a coordinate, or by any subexpression taken as a variable."""
    slopes = {variable: ONE}
    for node in in_order([expression]):
        if node is variable:
            continue
        slopes[node] = ZERO
        if node.operation == "if":  # the branch that is not taken may be NaN, and so may its slope
            condition, if_true, if_false = node.arguments
            slopes[node] = apply("if", condition, slopes[if_true], slopes[if_false])
        elif any(slopes[argument] is not ZERO for argument in node.arguments):
            partials = _RULES[node.operation].partials(node, *node.arguments)
            for partial, argument in zip(partials, node.arguments, strict=True):
                slopes[node] += partial * slopes[argument]
    return slopes[expression]


def substituted(expression: Expression, variable: Expression, value: Expression) -> Expression:
    """Return the expression with `value` in the place of a variable."""
    results = {variable: value}
    for node in in_order([expression]):
        if node is not variable:
            arguments = [results[argument] for argument in node.arguments]
            results[node] = apply(node.operation, *arguments) if arguments else node
    return results[expression]


class Function:
    """A function evaluates expressions on coordinate arrays, and refuses NaN and infinity."""

    def __init__(self, name: str, components: Sequence[Expression]) -> None:
        self.name, self.components = name, tuple(components)
        self._steps = in_order(components)
        self._last_use = {a: node for node in self._steps for a in node.arguments}
        for component in components:
            self._last_use.pop(component, None)

    @property
    def is_constant(self) -> bool:
        """Return whether the function depends on no coordinate."""
        return all(component.operation == "number" for component in self.components)

    def over(self, number: float) -> "Function":
        """Return the function divided by a number."""
        return Function(self.name, [component / number for component in self.components])

    def __call__(self, *coordinates: Floats, cells: Ints | None = None) -> Floats:
        """Return the values (component, *x.shape) at x, y and perhaps z; refuse NaN or infinity.

        `cells` broadcasts to the points' cells. Without it, regions must search for those.
        """
        result = self.unchecked(*coordinates, cells=cells)
        if not np.isfinite(result).all():
            bad = ~np.isfinite(result).all(axis=0)
            place = as_text(np.array([x[bad][0] for x in coordinates]))
            raise InputError(f"{self.name} is not finite at {place}")
        return result

    def unchecked(
        self, *coordinates: Floats, shear_rate: Floats | None = None, cells: Ints | None = None
    ) -> Floats:
        """Return the values (component, *x.shape), even if some are NaN or infinite."""
        values: dict[Expression, Any] = dict(zip(COORDINATES, coordinates, strict=False))
        values[SHEAR_RATE] = shear_rate
        with np.errstate(all="ignore"):
            for node in self._steps:
                if node.arguments:
                    values[node] = _RULES[node.operation].evaluate(
                        *(values[a] for a in node.arguments)
                    )
                    for argument in node.arguments:
                        if self._last_use.get(argument) is node:
                            values.pop(argument, None)
                elif node.operation == "number":
                    values[node] = node.value
                elif node.operation == "external":
                    values[node] = node.value(coordinates, cells)
        result = np.empty((len(self.components), *coordinates[0].shape))
        for row, component in enumerate(self.components):
            result[row] = values[component]
        return result

    def at(self, points: Floats, cells: Ints | None = None) -> Floats:
        """Return the values (component, ...) at points (..., coordinate)."""
        return self(*np.moveaxis(points, -1, 0), cells=cells)
