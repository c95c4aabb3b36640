import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifedist as ld
from lifedist.studies.reading import read_design

MISTAKES = [
    ({"replicate": 5}, "Did you mean 'replicates'"),
    ({"model": "weibul"}, "In model:.*weibull"),
    ({"model": None}, "In model:.*missing"),
    ({"truth": None}, "In truth:.*shape = 1.5, scale = 1.5"),
    ({"truth": [{"shape": 1}]}, r"In truth\[1\].scale:.*missing"),
    ({"truth": {"shape": 1, "scael": 1}}, "In truth:.*Did you mean 'scale'"),
    ({"truth": {"shape": [1, -1], "scale": 1}}, "In truth: shape = -1 is outside"),
    ({"truth": [{"shape": 1, "scale": 1}] * 2}, "In truth:.*twice"),
    ({"n": [10, 2.5]}, r"In n\[2\]:.*whole number"),
    ({"n": []}, "In n: The list is empty"),
    ({"n": [10, 10]}, "In n: 10 is there twice"),
    ({"replicates": 0}, "In replicates:"),
    ({"seed": True}, "In seed:"),
    ({"methods": ["mle", "mel"]}, r"In methods\[2\]:.*Choose from: mle"),
    ({"methods": ["mle", "mle"]}, "In methods:.*label"),
    ({"methods": [{"method": "mle", "fix": {}}]}, r"In methods\[1\]:.*Did you mean 'fixed'"),
    ({"methods": [{"method": "mle", "fixed": {"k": 1}}]}, r"In methods\[1\].fixed:.*shape, scale"),
    ({"fixed": "truth"}, "In fixed: No parameter"),
    ({"fixed": {"shape": 1}, "targets": ["scale", "shape"]}, r"In targets\[2\]:.*fixed"),
    ({"fitted_model": "lindley", "start": "truth"}, "In start:.*no true theta"),
    ({"targets": ["reliabilty(1)"]}, r"In targets\[1\]:.*Did you mean 'reliability'"),
    ({"targets": ["entropy('varma')"]}, r"In targets.*alpha"),
    ({"model": "lomax", "targets": ["var"]}, "In targets.*true var.*inf"),
    ({"integrated": {"of": "pdf"}}, "In integrated:.*one of: times, quantiles, sample"),
    ({"integrated": {"times": [1e9], "relative": True}}, "In integrated:.*cannot be averaged"),
    ({"censoring": "type3"}, "In censoring:.*type1, type2"),
    ({"censoring": {"type": "type1", "fraction": 30}}, "In censoring.fraction:.*below 1"),
    ({"censoring": {"type": "type2", "failures": 30}}, "In censoring:.*sample of 20"),
    ({"censoring": {"type": "progressive", "removed": [1, 2]}}, "5 units, but n is 20"),
    ({"windows": [[5, 1]]}, r"In windows\[1\]:.*below the upper"),
    ({"methods": "percentile"}, "In methods:.*three meanings"),
    ({"methods": [{"method": "percentile_cdf", "positions": "blum"}]}, r"In methods\[1\]:.*blom"),
    ({"methods": "cvm", "censoring": {"type": "type1", "time": 1}}, "In methods:.*These can: mle"),
    ({"methods": "cvm", "interval": "profile"}, "In methods:.*needs a fit by 'mle'"),
    ({"interval": "wald", "level": 95}, "In level:.*below 1"),
    ({"use": ["failed"]}, r"In use\[1\]:.*converged, boundary"),
    ({"rank_by": "aic"}, "In rank_by:.*mse"),
    ({"plot": ["hazard"]}, r"In plot\[1\]:.*parameters, shape, scale"),
    ({"define": "absent.py"}, "In define:.*no file"),
]


@pytest.mark.parametrize(("changes", "message"), MISTAKES)
def test_a_mistake_names_its_key_before_anything_is_written(run, tmp_path, changes, message):
    with pytest.raises(ld.LifedistError, match=message):
        run(**changes)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"n = [25, 50\nseed = 1", "not valid TOML.*line 2"),
        (b"\xff\xfe", "UTF-8"),
        (None, "Cannot read"),
    ],
)
def test_a_file_that_cannot_be_read(tmp_path, content, message):
    if content:
        (tmp_path / "study.toml").write_bytes(content)
    with pytest.raises(ld.LifedistError, match=message):
        ld.study(tmp_path / "study.toml", tmp_path / "out")


def test_lists_of_true_values_make_a_grid(small):
    truth = [{"shape": [1, 2], "scale": [3, 4]}, {"model": "lindley", "theta": 1, "label": "L"}]
    design = read_design(small | {"truth": truth, "n": [5, 6], "targets": ["shape", "mean"]})
    assert [(cell.scenario.case, cell.n) for cell in design.cells[1::2]] == [
        *((f"shape={shape}, scale={scale}", 6) for shape in (1, 2) for scale in (3, 4)),
        ("L: theta=1", 6),
    ]
    assert [measure.label for measure in design.cells[-1].scenario.measures] == ["mean"]


WORDS = st.sampled_from(
    [
        "type",
        "method",
        "label",
        "shape",
        "scale",
        "fraction",
        "time",
        "times",
        "failures",
        "removed",
        "fixed",
        "start",
        "bounds",
        "of",
        "sample",
        "quantiles",
        "type1",
        "type2",
        "random",
        "progressive",
        "interval",
        "none",
        "mle",
        "truth",
        "mean",
        "wald",
    ]
)
VALUES = st.recursive(
    WORDS | st.booleans() | st.integers(-2, 30) | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)
KEYS = (
    "truth n methods censoring targets integrated fixed start bounds starts use plot seed interval"
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(key=st.sampled_from(KEYS.split()), value=VALUES)
def test_any_value_is_read_or_refused_in_words(key, value):
    design = {"model": "weibull", "truth": {"shape": 1, "scale": 1}, "n": 5, key: value}
    try:
        assert read_design(design).cells
    except ld.LifedistError as error:
        assert str(error).startswith("In ")
