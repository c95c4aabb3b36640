"""The Python module, and what `export` refuses."""

import json
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from sympy import exp

import derive as dv
import lifedist as ld
from derive.emit.module import run
from derive.exporting.python_file import python_source

ISOLATED = """
import json, sys, warnings
warnings.simplefilter("error")
sys.modules.update(dict.fromkeys(["lifedist", "derive", "generated", "sympy", "mpmath"]))
from exported import *
x, p, args = [0.0, 1e-30, 0.5, 3.0, 1e30], [1e-200, 0.3, 0.99], (0.7, 1.5, 2.0)
values = [dm(x, *args), pm(x, *args), pm(x, *args, lower_tail=False, log_p=True), hm(x, *args),
          qm(p, *args), qm(p, *args, lower_tail=False), rm(4, *args, rng=1)]
print(json.dumps([value.tolist() for value in values]))
"""


@pytest.fixture(scope="module")
def weibull():
    return run(dv.export("weibull", to="python"))


def test_the_module_stands_alone(tmp_path):
    source = dv.export("slash_lindley_rayleigh", to="python", name="m")
    (tmp_path / "exported.py").write_text(source, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-c", ISOLATED], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr == ""
    law = ld.family("slash_lindley_rayleigh")(0.7, 1.5, 2.0)
    x, p = [0.0, 1e-30, 0.5, 3.0, 1e30], [1e-200, 0.3, 0.99]
    expected = [law.pdf(x), law.cdf(x), law.logsf(x), law.hazard(x), law.ppf(p), law.isf(p)]
    for found, value in zip(json.loads(done.stdout), [*expected, law.rvs(4, rng=1)], strict=True):
        np.testing.assert_allclose(found, value, rtol=1e-13)


def test_arguments_broadcast(weibull):
    x, shape = np.array([[0.1], [0.5]]), np.array([0.5, 1, 3])
    law = stats.weibull_min(shape, scale=2)
    np.testing.assert_allclose(weibull.dweibull(x, shape, 2, log=True), law.logpdf(x), rtol=1e-13)
    np.testing.assert_allclose(weibull.qweibull(x, shape, scale=2), law.ppf(x), rtol=1e-13)
    assert isinstance(weibull.pweibull(1, 1, 1), float)
    assert weibull.hweibull([], 1, 1).shape == weibull.rweibull(0, 1, 1).shape == (0,)
    assert weibull.rweibull((2, 3), shape, 2).shape == (2, 3)
    with pytest.raises(ValueError, match="do not fit 1 draws"):
        weibull.rweibull(1, shape, 2)


def test_quantiles_of_log_probabilities(weibull):
    logs = np.array([-1e200, -1e5, -1, -1e-200])
    found = weibull.qweibull(logs, 2, 3, lower_tail=False, log_p=True)
    np.testing.assert_allclose(found, 3 * np.sqrt(-logs), rtol=1e-12)
    assert weibull.qweibull(-1000, 2, 3, log_p=True) == pytest.approx(3 * np.exp(-500), 1e-12, 0)


def test_bad_input_gives_nan(weibull):
    for function in (weibull.dweibull, weibull.pweibull, weibull.qweibull, weibull.hweibull):
        found = function([0.5, 0.5, 0.5, 0.5, np.nan], [1, 0, np.inf, np.nan, 1], 2)
        assert np.isnan(found).tolist() == [False, True, True, True, True]
    assert np.isnan(weibull.qweibull([-0.1, 1.1], 1, 2)).all()
    assert np.isnan(weibull.rweibull(2, [1, -1], 2)).tolist() == [False, True]
    cubic = run(python_source(dv.cubic_transmuted_weibull, "m"))
    assert np.isnan(cubic.dm(1, 1, 1, [1, 3], [1, 3])).tolist() == [False, True]


def test_constants_are_bound():
    window = run(python_source(dv.model("truncated(exponential(scale=2), 1, 4)"), "m"))
    assert window.pm(2) == pytest.approx(stats.truncexpon(1.5, 1, 2).cdf(2), rel=1e-13)


def test_awkward_names_and_text():
    symbols = dv.positive("p q n log log_ rng np θ")
    rate = sum(weight * symbol for weight, symbol in enumerate(symbols, 1))
    model = dv.from_sf("m", exp(-rate * dv.x), symbols).named("m", 'coding: rot13\r1 / 0\n"""\0')
    module = run(python_source(model, "m"))
    given = {"p": 1, "q": 2, "n": 3, "log__": 4, "log_": 5, "rng_": 6, "np": 7, "θ": 8}
    law = stats.expon(scale=1 / sum(value**2 for value in given.values()))
    assert module.dm(0.01, **given, log=True) == pytest.approx(law.logpdf(0.01), rel=1e-13)
    assert module.pm(0.01, **given) == pytest.approx(law.cdf(0.01), rel=1e-13)
    assert module.qm(0.3, **given) == pytest.approx(law.ppf(0.3), rel=1e-13)
    assert module.rm(2, **given).shape == (2,)


def test_default_name_and_notes():
    source = dv.export("scaled(exponential)")
    assert "\ndscaled_exponential <- " in source
    assert "# Data cannot determine all of scale, " in source


@pytest.mark.parametrize(
    ("to", "name"),
    [
        *(("r", name) for name in ("", "a b", "2x", "_a", "a\n", "a;b()", "if", "epeat", "é", 3)),
        *(("python", name) for name in ("a.b", "a-b", "class", "ef", "ange", "airwise")),
    ],
)
def test_a_bad_name_is_refused(to, name):
    with pytest.raises(dv.DeclarationError, match="name"):
        dv.export("weibull", to=to, name=name)


def test_an_unknown_language_or_model_is_refused():
    with pytest.raises(dv.DeclarationError, match="r, python"):
        dv.export("weibull", to="julia")
    with pytest.raises(dv.DeclarationError, match="needs a model"):
        dv.export(3)


@pytest.mark.parametrize("to", ["r", "python"])
def test_a_model_that_fails_verification_is_not_exported(to):
    a = dv.positive("a")
    with pytest.raises(dv.VerificationError):
        dv.export(dv.from_pdf("twice", 2 * a * exp(-a * dv.x), [a]), to=to)
