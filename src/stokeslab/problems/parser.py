"""This module parses formulas as mathematics; nothing in a formula is ever executed.

formula = sum {("<" | "<=" | ">" | ">=") sum}
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} atom [("^" | "**") signed]
atom    = number | name | name "(" formula {"," formula} ")" | "(" formula ")"
"""

import math
import re
import warnings
from collections.abc import Mapping

from stokeslab.errors import InputError
from stokeslab.inputs.validation import COMMA_HINT, choose, located, number, shown
from stokeslab.problems.expressions import (
    COMPARISONS,
    FUNCTIONS,
    ONE,
    Expression,
    X,
    Y,
    Z,
    apply,
    constant,
    derivative,
    in_order,
)

MAX_LENGTH = 10_000
MAX_NESTING = 60
MAX_DERIVATIVES = 10

NAME = r"[A-Za-z_][A-Za-z_0-9]*"
BUILT_IN_NAMES = {"x": X, "y": Y, "pi": constant(math.pi), "e": constant(math.e)}
_IN_ANY_CASE = ("x", "y", "pi", "nu")  # other names warn: r and R are often two things
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME}|\*\*|[<>]=|\S")
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}
_SIGNS = str.maketrans(
    {"−": "-", "·": "*", "×": "*", "π": " pi ", "ν": " nu ", "≤": "<=", "≥": ">="}
)
_SPECIAL_FORMS = {"diff": 2, "if": 3}  # with their numbers of arguments


def parse_formula(formula: object, names: Mapping[str, Expression] = BUILT_IN_NAMES) -> Expression:
    """Return the expression for a number, or for a formula in which `names` may occur."""
    if not isinstance(formula, str):
        return constant(number(formula, "a formula that is not text"))
    with located(f"formula {shown(formula)}"):
        if len(formula) > MAX_LENGTH:
            raise InputError(f"longer than the limit of {MAX_LENGTH:,} characters")
        parser = _Parser(formula.translate(_SIGNS), names)
        result = parser.formula()
        parser.expect("")
        return result


def _is_condition(expression: Expression) -> bool:
    """Return whether an expression has a comparison, or is the value of one between numbers."""
    if expression.operation == "number":
        return expression.value in (0, 1)
    return any(node.operation in COMPARISONS for node in in_order([expression]))


class _Parser:
    """The parser descends recursively, with one method for each line of the grammar."""

    def __init__(self, text: str, names: Mapping[str, Expression]) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(text))]  # a stack; "" marks the end
        self.names = names
        self.depth = self.derivatives = 0

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, wanted: str) -> None:
        token = self.tokens.pop()
        if token == wanted:
            return
        if not token:
            raise InputError(f"'{wanted}' is missing at the end")
        hint = "; write products with *" if token[0].isalnum() or token == "(" else ""
        hint = COMMA_HINT if token == "," else hint
        hint = f"; the comparisons are {' '.join(COMPARISONS)}" if token in "=!" else hint
        if token.lower() in ("and", "or", "&", "|"):
            hint = "; write (a < b)*(c < d) for 'and', and max(a < b, c < d) for 'or'"
        raise InputError(f"unexpected {shown(token)}{hint}")

    def formula(self) -> Expression:
        """Return a sum, or a chain of comparisons such as 0 < x < 1, which is 1 if all hold."""
        result = left = self.sum()
        holds = ONE
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            result = holds = holds * apply(sign, left, right)
            left = right
        return result

    def sum(self) -> Expression:
        result = self.product()
        while sign := self.take("+", "-"):
            result = apply(sign, result, self.product())
        return result

    def product(self) -> Expression:
        result = self.signed()
        while sign := self.take("*", "/"):
            result = apply(sign, result, self.signed())
        return result

    def signed(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {MAX_NESTING} levels")
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        result = self.atom()
        if self.take("^", "**"):
            result = result ** self.signed()
        self.depth -= 1
        return -result if negative else result

    def atom(self) -> Expression:
        token = self.tokens.pop()
        if token == "(":
            result = self.formula()
            self.expect(")")
            return result
        if re.match(r"\.?[0-9]", token):
            return constant(float(token))
        if not re.fullmatch(NAME, token):
            raise InputError(f"unexpected {shown(token)}" if token else "it ends too early")
        if token not in self.names and self.take("("):
            return self.call(token)
        if token == "z" and token not in self.names:
            raise InputError(
                "unknown name 'z': the problem is 2D, by its domain or its first vector; in 3D "
                "every vector has three components"
            )
        name = choose(token, self.names, "name")
        if name != token and name not in _IN_ANY_CASE and self.names[name] is not Z:
            warnings.warn(
                f"a formula has the name '{token}', which is not defined; it is read as '{name}'",
                stacklevel=1,
            )
        return self.names[name]

    def call(self, typed: str) -> Expression:
        name = choose(_ALIASES.get(typed.lower(), typed), [*FUNCTIONS, *_SPECIAL_FORMS], "function")
        arguments = [self.formula()]
        while self.take(","):
            arguments.append(self.formula())
        self.expect(")")
        count = _SPECIAL_FORMS.get(name) or FUNCTIONS[name].argument_count
        if len(arguments) != count:
            raise InputError(f"{name} takes {count} argument(s), got {len(arguments)}")
        if name == "if" and not _is_condition(arguments[0]):
            raise InputError("the first argument of if must be a comparison, such as x < 0.5")
        if name != "diff":
            return apply(name, *arguments)
        self.derivatives += 1
        if self.derivatives > MAX_DERIVATIVES:
            raise InputError(f"diff is used more than the limit of {MAX_DERIVATIVES} times")
        if arguments[1].operation == "number" or arguments[1] not in self.names.values():
            raise InputError(
                "the second argument of diff must be a coordinate or a defined variable"
            )
        return derivative(arguments[0], variable=arguments[1])
