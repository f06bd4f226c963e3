"""The estimate of a solve's accuracy, against the true errors of hard flows."""

import numpy as np
from hard_flows import FAMILIES, hard_cases, outcome


def test_large_errors_are_warned_of_and_few_right_solves_are():
    cases = list(hard_cases(240, seed=0))
    solved = [(case, found) for case in cases if (found := outcome(case)).errors]
    wrong = [(case, found) for case, found in solved if max(found.errors) > 1e-4]
    right = [found for _, found in solved if max(found.errors) < 1e-6]
    assert len(wrong) > 30 and len(right) > 100
    assert {case.family for case, _ in solved} == set(FAMILIES)
    assert not [(case.family, case.method, case.setting) for case, f in wrong if not f.is_warned]
    assert sum(found.is_warned for found in right) <= len(right) / 10
    ratios = [max(f.estimates) / max(f.errors) for _, f in solved if 1e-7 < max(f.errors) < 0.1]
    assert min(ratios) > 0.01 and 0.3 < np.median(ratios) < 5
