# Each check prints its name and TRUE, or what went wrong. R's own Weibull is the reference.
check <- function(name, test) {
  outcome <- tryCatch(isTRUE(test), condition = conditionMessage)
  cat(name, ": ", outcome, "\n", sep = "")
}

# A call's value, or "error", with its warnings.
observe <- function(f, args) {
  warned <- character()
  set.seed(1)
  value <- withCallingHandlers(
    tryCatch(do.call(f, args), error = function(e) "error"),
    warning = function(w) {
      warned <<- c(warned, conditionMessage(w))
      invokeRestart("muffleWarning")
    }
  )
  list(value, if (is.numeric(value)) is.nan(value), warned)
}
alike <- function(prefixes, ...) {
  all(vapply(prefixes, function(prefix) {
    ours <- observe(paste0(prefix, "w"), list(...))
    theirs <- observe(paste0(prefix, "weibull"), list(...))
    isTRUE(all.equal(ours, theirs, tolerance = 1e-13))
  }, TRUE))
}
dpq <- c("d", "p", "q")
close <- function(a, b) length(a) == length(b) && all(abs(a / b - 1) < 1e-12)

for (file in c("w.R", "cubic.R", "slash.R", "window.R", "odd.R", "none.R")) source(file)

check("only the five functions are visible", setequal(
  setdiff(ls(), c("check", "observe", "alike", "dpq", "close", "file")),
  outer(c(dpq, "r", "h"), c("w", "cubic", "slash", "window", "odd.one", "none"), paste0)
))
check("plain values", alike(dpq, c(0, 0.2, 0.9, 1), 1.5, 2))
check("beyond the support", alike(c("d", "p"), c(-Inf, -1, 0, Inf), 1.5, 2))
check("the density at 0", identical(dw(0, c(0.5, 2), 2), c(Inf, 0)) && close(dw(0, 1, 2), 0.5))
check("log", alike(c("d", "p"), c(0.2, 90), 1.5, 2, log = TRUE))
check("upper tail", alike(c("p", "q"), c(0, 1e-30, 0.9, 1), 1.5, 2, lower.tail = FALSE))
check("far quantiles", all(vapply(c(TRUE, FALSE), function(lower) {
  logs <- c(-700, -40, -1e-10, -1e-200)
  close(qw(logs, 1.5, 2, lower, TRUE), qweibull(logs, 1.5, 2, lower, TRUE))
}, TRUE)) && close(qw(-1e200, 1.5, 2, FALSE, TRUE), qweibull(-1e200, 1.5, 2, FALSE, TRUE)))
check("hazard", close(hw(c(1, 1e6), 1.5, 2), 0.75 * sqrt(c(1, 1e6) / 2)))
check("uneven recycling", alike(dpq, c(0.1, 0.5), 1:5, c(1, 2, 3)))
check("bad parameters", alike(dpq, 0.5, c(1, -1, 0), 2) && alike(dpq, 0.5, 1, -2))
check("bad probabilities", alike("q", c(-0.1, 0.5, 2), 1, 2) && alike("q", 1, 1, 2, log.p = TRUE))
check("missing values", alike(dpq, c(NA, NaN, 0.5), 1, 2) && alike(dpq, 0.5, c(NA, 1, NaN), 2))
check("missing outranks bad", alike(dpq, NA, -1, 2))
check("zero length", alike(dpq, numeric(0), 1, 2) && alike(dpq, 1:3, numeric(0), 2))
check("names", alike(dpq, c(a = 0.1, b = 0.2), 1, 2) && alike(dpq, c(z = 0.1), c(a = 1, b = 2), 2))
check("dim", alike(dpq, matrix(1:6 / 7, 2, dimnames = list(c("a", "b"), NULL)), 1:2, 2))
check("not numbers", alike(dpq, "1", 1, 2) && alike(dpq, factor(1), 1, 2) && alike(dpq, 1, NULL, 2))
check("a flag must be one", identical(observe(dw, list(1, 1, 2, NA))[[1]], "error"))
check("the warning names the call", identical(
  tryCatch(dw(1, -1, 2), warning = conditionCall), quote(dw(1, -1, 2))
))

check("draws invert uniforms", {
  set.seed(1)
  u <- runif(5)
  close(observe(rw, list(5, 1:2, 1:7))[[1]], qweibull(u, 1:2, 1:5))
})
check("n", identical(lengths(lapply(list(0, 2.9, c(9, 9, 9), numeric(0)), rw, 1, 2)), c(0L, 2L, 3L, 0L)))
check("bad n", alike("r", -1, 1, 2) && alike("r", NA, 1, 2) && alike("r", Inf, 1, 2))
check("bad draws", alike("r", 2, -1, 2) && alike("r", 2, numeric(0), 2))

check("a joint region", {
  seen <- observe(dcubic, list(1, 1, 1, c(1, 3, 0), c(1, 3, 0)))
  identical(seen[-1], list(c(FALSE, TRUE, FALSE), "NaNs produced")) && close(seen[[1]][1], exp(-1))
})
check("constants are bound", identical(names(formals(dwindow)), c("x", "shape", "scale", "log")) &&
  close(pwindow(2, 2, 3), diff(pweibull(1:2, 2, 3)) / diff(pweibull(c(1, 4), 2, 3))))
check("long vectors cross blocks", {
  x <- 1 + 1:600 * 1e-5
  close(pwindow(x, 2, 3), expm1((1 - x) * (1 + x) / 9) / expm1(-15 / 9))
})
check("q is slash's parameter", identical(pslash(2, q = 3, 1, 4), pslash(2, 1, 4, 3)))
check("awkward names", {
  given <- list(p = 2, q = 3, n = 5, log_ = 7, c = 1, gamma = 2, T = 3, function_ = 4, theta_ = 5,
                theta = 6, logit = 7)
  rate <- sum(unlist(given) * 1:11)
  at <- function(f, first, ...) do.call(f, c(list(first), rev(given), list(...)))
  close(at(dodd.one, 0.01, log = TRUE), dexp(0.01, rate, log = TRUE)) &&
    close(at(podd.one, 0.01), pexp(0.01, rate)) && close(at(qodd.one, 0.3), qexp(0.3, rate)) &&
    length(at(rodd.one, 3)) == 3
})
check("no parameters", close(qnone(c(0.1, 0.5)), qexp(c(0.1, 0.5), 0.5)) && length(rnone(4)) == 4)

exp <- log <- list <- pmax.int <- function(...) stop("the workspace was used")
check("the workspace is ignored", close(dw(1, 1.5, 2), dweibull(1, 1.5, 2)))
