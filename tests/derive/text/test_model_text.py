import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import derive as dv
from derive.catalogue.stacks import random_stack
from derive.text.definitions import read_definitions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weibul", "Did you mean 'weibull'"),
        ("Weibull", "Did you mean 'weibull'"),
        ("slash", r"as in slash\(weibull\)"),
        ("beta(weibull)", "Did you mean beta_g"),
        ("slash(weibull", "brackets"),
        ("slash(weibull, lomax)", "too many positional"),
        ("__import__('os')", "Unknown model"),
        ("weibull.pdf", "cannot be part of a model"),
        ("truncated(weibull, 9**9**9**9)", "cannot be part of a model"),
        ("truncated(weibull, 1" + "0" * 400 + ")", "must be a number"),
        ("slash(" * 30 + "weibull" + ")" * 30, "the limit is 24"),
        ("-" * 3000 + "1", "nested more than"),
        ("w" * 20_000, "the limit is 10,000"),
        ("", "Cannot read"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused(text, message):
    with pytest.raises(dv.DeclarationError, match=message):
        dv.model(text)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_a_models_text_reads_back_as_the_same_model(seed):
    try:
        model = dv.model(random_stack(random.Random(seed), 3))
    except dv.DeclarationError as error:
        assert "cure" in str(error) or "none of the support" in str(error)
    else:
        assert dv.model(model.text) == model


WORDS = """weibull slash truncated power_series mixture tx order_statistic poisson inf None
1 -2.5 m= form= 'odds' ( ( ) ) , , . [ *"""


@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(WORDS.split()), max_size=12).map("".join))
def test_any_text_gives_a_model_or_a_declaration_error(text):
    try:
        assert isinstance(dv.model(text), dv.Model)
    except dv.DeclarationError as error:
        assert str(error)


def test_a_file_of_declarations_adds_names(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "import derive as dv\nfrom derive import weibull\n"
        "square = dv.transformation('square', dv.G**2, [])\nmine = square(weibull)\n"
    )
    definitions = read_definitions(file)
    assert set(definitions) == {"square", "mine"}
    assert dv.model("slash(mine)", definitions) == dv.model("slash(square(weibull))", definitions)


def test_a_mistake_in_the_file_is_placed(tmp_path):
    (tmp_path / "mine.py").write_text("import derive as dv\n\nmine = exp(1)\n")
    with pytest.raises(dv.DeclarationError, match="line 3: NameError"):
        read_definitions(tmp_path / "mine.py")
