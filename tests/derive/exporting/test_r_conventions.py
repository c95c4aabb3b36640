from pathlib import Path

import numpy as np
import pytest
from sympy import exp

import derive as dv
import lifedist as ld
from derive.exporting.r_file import r_source


def test_r_conventions(run_r):
    symbols = dv.positive("p q n log c gamma T function θ theta logit")
    rate = sum(weight * symbol for weight, symbol in enumerate(symbols, 1))
    awkward = dv.from_sf("تجربة", exp(-rate * dv.x), symbols)
    awkward = awkward.named("odd", 'A (2020)\nstop("ran")\r stop("ran") é \0')
    files = {
        "w.R": dv.export("weibull", name="w"),
        "cubic.R": r_source(dv.cubic_transmuted_weibull, "cubic"),
        "slash.R": r_source(dv.slash_lindley_rayleigh, "slash"),
        "window.R": r_source(dv.truncated_weibull, "window"),
        "odd.R": r_source(awkward, "odd.one"),
        "none.R": r_source(dv.exponential(scale=2), "none"),
    }
    script = Path(__file__).with_name("conventions.R").read_text(encoding="utf-8")
    outcomes = run_r(script, files).splitlines()
    assert len(outcomes) == script.count("\ncheck(")
    assert [line for line in outcomes if not line.endswith(": TRUE")] == []


FITTING = """
if (!requireNamespace("fitdistrplus", quietly = TRUE)) quit()
source("m.R")
data <- read.csv("data.csv")
report <- function(fitter, data) {
  warned <- character()
  fit <- withCallingHandlers(
    fitter(data, "m", start = START, control = list(reltol = 1e-13, maxit = 2000)),
    warning = function(w) {
      warned <<- c(warned, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
  )
  cat(sprintf("%.17g", c(fit$loglik, fit$estimate)), "|", setdiff(warned, "NaNs produced"), "\\n")
}
report(fitdistrplus::fitdist, data$time)
report(fitdistrplus::fitdistcens, data[c("left", "right")])
"""


@pytest.mark.parametrize(
    ("text", "truth", "warning"),
    [
        ("exponentiated_weibull", (1.5, 2, 2), ""),
        ("truncated_weibull", (2.5, 2.5), ""),
        (
            "slash(rayleigh)",
            (1, 2),
            "The pm function should have its first argument named: q as in base R",
        ),
    ],
)
def test_fitdistrplus_reaches_our_optimum(run_r, text, truth, warning):
    family = ld.family(text)
    time = family(*truth).rvs(120, rng=3)
    low, middle, high = np.quantile(time, [0.1, 0.3, 0.95])
    groups = [time < low, time < middle, time > high]
    lower = np.select(groups, [-np.inf, low, high], time)
    upper = np.select(groups, [low, middle, np.inf], time)
    rows = [",".join(map(str, row)) for row in zip(time, lower, upper, strict=True)]
    table = "\n".join(["time,left,right", *rows, ""]).replace("-inf", "NA").replace("inf", "NA")
    start = ", ".join(f"{k} = {v}" for k, v in zip(family.parameters, truth, strict=True))
    files = {"m.R": r_source(dv.model(text), "m"), "data.csv": table}
    printed = run_r(FITTING.replace("START", f"list({start})"), files).splitlines()
    if not printed:
        pytest.skip("The R package fitdistrplus is not installed.")
    for data, line in zip((time, ld.Sample.intervals(lower, upper)), printed, strict=True):
        numbers, warned = line.split("|")
        loglik, *estimates = map(float, numbers.split())
        ours = ld.fit(family, data)
        assert loglik == pytest.approx(ours.loglik, abs=1e-8)
        assert estimates == pytest.approx(list(ours.params.values()), rel=1e-4)
        assert warned.strip() == warning
