import pytest

from stokeslab.report.text import typeset, typeset_label


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("ν = 10⁻⁵, 2.5·10⁻⁷ and 1e-6", "ν = 1e-05, 2.5e-07 and 1e-06"),
        ("1.2345e+01, 1e+7 and commit 52e68", "1.2345e+01, 1e+07 and commit 52e68"),
        (r"at $\nu=1$, for $5 or $6", "at ν=1, for $5 or $6"),
        ("-0.68 to -1.5e-03 on l-cells-2", "−0.68 to −1.5e-03 on l-cells-2"),
        ("h⁻¹ and 110⁻¹", "h⁻¹ and 110⁻¹"),
        ("‖u_h‖ < grad_u_l2", "‖u<sub>h</sub>‖ &lt; grad_u_l2"),
    ],
)
def test_text_gets_one_form_of_number(text, html):
    assert typeset(text) == html


def test_a_label_gets_its_greek_letters():
    assert typeset_label(r"$\phi$, $\Lambda$, $\varepsilon$, $\foo$") == r"φ, Λ, ε, \foo"
