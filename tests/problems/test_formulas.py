import contextlib
import random

import numpy as np
import pytest

from stokeslab import InputError
from stokeslab.problems.expressions import FUNCTIONS, Function, X, derivative
from stokeslab.problems.parser import parse_formula


def value(expression, x=0.3, y=0.7):
    return Function("f", [expression])(np.array([x]), np.array([y]))[0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^3^2", 512),
        ("if(x < 0.5, 1, 100)", 1),
        ("if(x >= y, 1, if(y ≤ 0.7, 2, 3))", 2),
        ("if(0.4 < x + 0.2 < y, 1, 2) + if(0 < x > y, 10, 20)", 21),
        ("1 + 99*(y > 0.5)", 100),
        ("if(x > 1, sqrt(x - 1), 5)", 5),
        ("if(1 < 2, x, y)", 0.3),
        ("-x^2", -0.09),
        ("1 + 2*x**2", 1.18),
        ("2^-1", 0.5),
        ("1/2/4", 0.125),
        ("1 - 2 - 3", -4),
        ("1e-3*.5e1", 0.005),
        ("SIN(Pi/2) + ln(e)", 2),
        ("−2·π", -2 * np.pi),
        ("max(x, y) - min(x, y)", 0.4),
        ("diff(x^3*y, x)", 0.189),
        ("+".join(["x"] * 4000), 1200),
    ],
    ids=lambda formula: str(formula)[:20],
)
def test_values(formula, expected):
    assert value(parse_formula(formula)) == pytest.approx(expected)


@pytest.mark.parametrize("formula", [*FUNCTIONS, "x^y", "y^x", "y/(1 + x)", "(x*y)^-2.5"])
def test_derivatives_agree_with_differences(formula):
    if formula in FUNCTIONS:
        formula += "(x*y)" if FUNCTIONS[formula].argument_count == 1 else "(x*y, 1 - x^2)"
    f = parse_formula(formula)
    slope = (value(f, 0.3 + 1e-6) - value(f, 0.3 - 1e-6)) / 2e-6
    assert value(derivative(f, X)) == pytest.approx(slope, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("9**9**9**9", "too large"),
        ("1/0", "not defined"),
        ("if(x - 1, 1, 2)", "must be a comparison"),
        ("if(x < 1 and y < 1, 1, 2)", "for 'and'"),
        ("if(x < 1, 2)", "takes 3"),
        ("if(x == 1, 1, 2)", "the comparisons are"),
        ("2x", r"write products with \*"),
        ("sin(x", "missing"),
        ("sine(x)", "did you mean 'sin'"),
        ("z", "unknown name"),
        ("x.real", "unexpected"),
        ("__import__('os')", "unknown function"),
        ("atan2(x)", "2 argument"),
        ("", "ends too early"),
        ("(" * 500 + "x" + ")" * 500, "limit of 60"),
        ("x+" * 6000 + "x", "limit of 10,000"),
        ("diff(" * 12 + "x" + ",x)" * 12, "limit of 10"),
    ],
    ids=lambda formula: formula[:20],
)
def test_refusals(formula, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(formula)


def test_the_branch_that_is_not_taken_does_not_spoil_a_derivative():
    formula = parse_formula("if(x > 0.5, sqrt(x - 0.5), x^2)")
    assert value(derivative(formula, X)) == pytest.approx(0.6)
    assert value(derivative(formula, X), x=0.75) == pytest.approx(1)


def test_a_comparison_with_an_undefined_value_is_not_false():
    with pytest.raises(InputError, match="not finite"):
        value(parse_formula("if(sqrt(x - 1) < 1, 1, 2)"))


def test_any_text_ends_in_a_value_or_an_input_error():
    generator, parsed = random.Random(0), 0
    tokens = [
        *"xy+-*/^(),.09e ",
        "**",
        "1e308",
        "sqrt(",
        "diff(",
        "min(",
        "<",
        "if(",
        "(x)",
        "²",
        "\0",
        "٣",
    ]
    for _ in range(20_000):
        with contextlib.suppress(InputError):
            f = parse_formula("".join(generator.choices(tokens, k=generator.randint(1, 9))))
            parsed += 1
            assert np.isfinite(value(f) + value(derivative(f, X)))
    assert parsed > 300
