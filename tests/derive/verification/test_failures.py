"""Each check can fail, names a counterexample, and blocks generation."""

import pytest
from sympy import exp, sin

import derive as dv
import lifedist as ld
from derive import G, x
from derive.build import write_modules
from derive.emit.module import module_source, run
from derive.verification.kernels import check_kernels

a, c = dv.positive("a"), dv.real("c")
first, second = dv.interval("first", 0, 1, closed=True), dv.interval("second", -1, 1, closed=True)
cubic = first * G + (second - first) * G**2 + (1 - second) * G**3

BROKEN = [
    (dv.from_pdf("double", 2 * a * exp(-a * x), [a]), "total mass", "the mass is 2"),
    (dv.from_pdf("no_closed_form", exp(-a * x) / (1 + x), [a]), "total mass", "the mass is 0."),
    (dv.from_sf("short", exp(-exp(a * x)), [a]), "cdf limits", "S = 0.367879"),
    (dv.from_sf("either_sign", exp(a / c * (1 - exp(c * x))), [a, c]), "cdf limits", "c = -"),
    (dv.from_hazard("fading", a * exp(-x), [a]), "cdf limits", "x -> oo"),
    (
        dv.from_cdf("dips", 1 - exp(-x) * (1 + sin(3 * x) ** 2 / 2), []),
        "non-negative density",
        "is -",
    ),
    (dv.from_cdf("typo", 1 - exp(-a * x), [a], pdf=a**2 * x * exp(-a * x)), "pdf = cdf'", "x = "),
    (dv.from_sf("unbounded", exp(-x) * (1 + a * x), [a]), "non-negative density", "a = "),
    (
        dv.transformation("box", cubic, [first, second])(dv.weibull).named("box"),
        "non-negative density of box",
        "G = ",
    ),
]


@pytest.mark.parametrize(
    ("model", "check", "evidence"), BROKEN, ids=[case[0].name for case in BROKEN]
)
def test_a_wrong_declaration_fails(model, check, evidence, tmp_path):
    report = dv.verify(model)
    assert not report.ok
    assert evidence in {row.check: row.detail for row in report.failures}[check]
    with pytest.raises(dv.VerificationError, match="failed verification"):
        ld.family(model)
    with pytest.raises(dv.VerificationError):
        write_modules([model], tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("function", "check"),
    [
        ("_logpdf", "logpdf"),
        ("_logcdf", "logcdf"),
        ("_loghazard", "loghazard"),
        ("_closed_position", "quantile"),
        ("logpdf_derivatives", "Hessian"),
        ("logsf_derivatives", "Hessian"),
        ("_logs_at", "total mass of the code's density"),
    ],
)
def test_a_kernel_with_one_sign_flipped_fails(function, check):
    before, name, after = module_source(dv.weibull).partition(f"def {function}(")
    logarithm = "np.log(shape)" if function == "_logs_at" else "np.log(scale)"
    flipped = run(before + name + after.replace(logarithm, f"-{logarithm}", 1))
    rows = check_kernels(dv.weibull, flipped, thorough=False)
    assert check in [row.check for row in rows if row.status == "failed"]


def test_one_wrong_entry_of_the_score_fails():
    module = run(module_source(dv.weibull))
    right = module.logpdf_derivatives

    def wrong(*args):
        value, (by_shape, by_scale), hessian = right(*args)
        return value, (by_shape, -by_scale), hessian

    module.logpdf_derivatives = wrong
    rows = check_kernels(dv.weibull, module, thorough=False)
    assert [row.check for row in rows if row.status == "failed"] == ["score"]


def test_rows_say_what_was_proved_and_what_only_checked():
    rows = {row.check: row for row in dv.verify("transmuted(weibull)")}
    assert (
        rows["cdf limits of weibull"].status == rows["pdf = cdf' of transmuted"].status == "proved"
    )
    assert rows["non-negative density of transmuted"].status == "checked"
    assert "Worst error" in rows["logsf"].detail
    assert "x = " in rows["logsf"].detail


def test_lost_digits_are_reported_and_not_passed_off(monkeypatch, tmp_path):
    def sloppy(model):
        call = 'return _LAW.everywhere("logsf"'
        return module_source(model).replace(call, call.replace("return", "return (1 + 1e-9) *"))

    monkeypatch.setattr("derive.verification.run.module_source", sloppy)
    assert [row.check for row in dv.verify(dv.weibull) if row.loses_digits] == ["logsf"]
    with pytest.warns(ld.LifedistWarning, match="logsf: Digits are lost: error 1.0e-09 at x = "):
        ld.family(*write_modules([dv.weibull], tmp_path))
