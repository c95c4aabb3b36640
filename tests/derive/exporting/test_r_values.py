"""R's numbers against Python's, which verification holds to mpmath."""

import re
from pathlib import Path

import numpy as np
import pytest

import derive as dv
from derive.emit.module import run
from derive.emit.python import _NUMPY
from derive.emit.runtime import functions
from derive.errors import DeclarationError
from derive.exporting.python_file import python_source
from derive.exporting.r_file import r_source
from derive.exporting.r_printer import RPrinter, helpers_for
from derive.lower.graph import QUADRATURES
from derive.lower.primitives import INCOMPLETE, PARTIALS

# Each model at two sets of parameters, which alternate along one call.
MODELS = {
    "weibull": [(0.5, 2), (40, 1e3)],
    "pareto": [(2.5, 3), (0.4, 1e-3)],
    "gamma": [(0.05, 2), (300, 0.1)],
    "lognormal": [(-1, 0.3), (5, 2)],
    "topp_leone": [(0.3,), (7,)],
    "inverse_gaussian": [(1, 3), (2, 0.1)],
    "slash_lindley_rayleigh_poisson": [(0.7, 1.5, 2, 3), (20, 0.1, 0.4, 0.01)],
    "slash(lognormal)": [(0, 0.5, 3), (2, 1.5, 0.6)],
    "truncated_weibull": [(2, 3), (6, 0.9)],
    "zografos_balakrishnan(lomax)": [(2, 1, 0.4), (0.7, 5, 6)],
    "beta_g(weibull)": [(1.5, 2, 0.3, 4), (0.8, 1, 30, 0.5)],
    "cubic_transmuted_weibull": [(1.5, 2, 0.4, 1.2), (0.7, 1, 0, 0)],
    "mixture(weibull, exponential)": [(3, 10, 0.5, 0.3), (0.5, 1, 100, 0.99)],
    "cure(weibull)": [(1.5, 2, 0.3), (0.6, 1, 0)],
    "length_biased(gompertz)": [(0.5, 2), (3, 0.1)],
}
LOG_P = np.repeat([-np.inf, -1e5, -700, -200, -30, -8, -2, -0.7, -0.1, -1e-5, -1e-20, 0], 2)
FIXED_X = np.repeat([-np.inf, -1, 0, 1e-300, 1e-3, 0.5, 1, 3, 4, 1e4, 1e300, np.inf], 2)
CALLS = [
    ("d", "x", {"log": True}),
    ("h", "x", {"log": True}),
    ("p", "x", {"lower_tail": True, "log_p": True}),
    ("p", "x", {"lower_tail": False, "log_p": True}),
    ("q", "log_p", {"lower_tail": True, "log_p": True}),
    ("q", "log_p", {"lower_tail": False, "log_p": True}),
]


def vector(values):
    """In hexadecimal, which R reads exactly."""
    texts = (float(value).hex().replace("inf", "Inf") for value in values)
    return f"c({', '.join(texts)})"


@pytest.fixture(scope="module")
def values(run_r):
    """For each model, the calls' (points, Python's values, R's values)."""
    files, lines, expected = {}, [], []
    for index, (text, sets) in enumerate(MODELS.items()):
        model, columns = dv.model(text), np.transpose(sets)
        python = run(python_source(model, "m"))

        def call(prefix, first, options, python=python, columns=columns):
            tiled = np.tile(columns, len(first) // 2)
            return getattr(python, f"{prefix}m")(first, *tiled, **options)

        points = {"log_p": LOG_P}
        tails = [call(prefix, LOG_P, options) for prefix, _, options in CALLS[-2:]]
        points["x"] = np.concatenate([FIXED_X, *tails])
        files[f"m{index}.R"] = r_source(model, "m")
        lines += [f"source('m{index}.R')", *(f"{k} <- {vector(v)}" for k, v in points.items())]
        for prefix, first, options in CALLS:
            flags = [f"{k.replace('_', '.')} = {str(v).upper()}" for k, v in options.items()]
            arguments = ", ".join([first, *map(vector, columns), *flags])
            lines.append(f"cat(sprintf('%.17g', {prefix}m({arguments})), '\\n')")
            expected.append((text, points[first], call(prefix, points[first], options)))
    printed = run_r("\n".join(lines), files).splitlines()
    results = {text: [] for text in MODELS}
    for (text, first, python), line in zip(expected, printed, strict=True):
        results[text].append((first, python, np.array(line.split(), dtype=float)))
    return results


@pytest.mark.parametrize("text", MODELS)
def test_values_agree_in_the_bulk_the_tails_and_beyond_the_support(values, text):
    for (prefix, _, options), (first, python, r) in zip(CALLS, values[text], strict=True):
        # A density's log passes through 0, where its absolute error is the density's relative one.
        np.testing.assert_allclose(
            r,
            python,
            rtol=1e-12,
            atol=1e-12 if prefix in "dh" else 1e-305,
            equal_nan=False,
            err_msg=f"{prefix} {options} at {first}",
        )


def test_r_knows_every_primitive_that_python_does():
    helpers = {name[1:] for name in vars(functions) if re.match("_[a-z]", name)}
    # A helper that only serves other helpers is no primitive.
    lowering = "".join(p.read_text("utf-8") for p in Path(dv.__file__).parent.glob("lower/*.py"))
    called = {name for name in helpers if f'"{name}"' in lowering}
    assert {"refine", "ratio_power"} <= called
    for op in {*_NUMPY, *PARTIALS, *INCOMPLETE, *QUADRATURES, *called} - {"copy"}:
        assert RPrinter({}).call(op, ["v"]).endswith("(v)")
    with pytest.raises(DeclarationError, match="bessel"):
        RPrinter({}).call("bessel", ["v"])


def test_every_primitive_has_pythons_values(run_r):
    """Including those that the models above do not reach."""
    v = np.array([-800, -41, -26, -24, -3, -0.4, -1e-9, 1e-200, 0.3, 0.9, 6, 30, 39, 1e5])
    cases = {
        **dict.fromkeys({*_NUMPY, *PARTIALS} - {"copy", "log_gamma"}, (v,)),
        "power": (np.abs(v), np.array([6.5])),
        # scipy's betaln is itself off by 2e-13 at 1e5.
        "log_beta": (np.abs(v[1:-1]), np.array([6.5])),
        "log_gamma": (np.abs(v),),
        "where": (v < 0, v, -v),
        "clip": (v, np.array([-1.0]), np.array([2.0])),
        "log_sum": (v, -np.abs(v), np.array([2.0]), v),
        "polygamma": (np.array([1.0]), np.abs(v[:6])),
    }
    calls = [RPrinter({}).call(op, list(map(vector, args))) for op, args in cases.items()]
    script = [
        *helpers_for("\n".join(calls)),
        *(f"cat(sprintf('%.17g', suppressWarnings({c})), '\\n')" for c in calls),
    ]
    printed = run_r("\n".join(script).replace(".where(c(", ".where(1 == c("), {}).splitlines()
    for (op, args), line in zip(cases.items(), printed, strict=True):
        module, _, name = _NUMPY.get(op, f"._{op}").partition(".")
        with np.errstate(all="ignore"):
            python = getattr(getattr(functions, module) if module else functions, name)(*args)
        r = np.array(line.split(), dtype=float)
        np.testing.assert_allclose(r, python, rtol=1e-14, atol=1e-15, err_msg=op)


def test_a_file_holds_only_the_helpers_that_it_uses():
    assert ".log_integral <-" not in r_source(dv.weibull, "m")
    assert ".log_integral <-" in r_source(dv.truncated_weibull, "m")
