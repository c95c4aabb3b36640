# From kernels that hold inside the support to functions that hold everywhere, as in
# derive/emit/runtime/law.py. `args` is the list of the parameters and then the constants.

.at <- function(kernel, point, args) do.call(kernel, c(list(point), args))

# The limit of a log from its values ever further out: the first that holds, else the trend.
.limit <- function(values) {
  result <- NaN
  steps <- seq_len(length(values) - 1)
  for (i in steps) {
    change <- values[[i + 1]] - values[[i]]
    result <- .where(is.na(change), result, sign(change) * Inf)
  }
  for (i in rev(steps)) {
    settled <- abs(values[[i + 1]] - values[[i]]) < 1e-9 | values[[i + 1]] == values[[i]]
    result <- .where(settled, values[[i]], result)
  }
  result
}

# A function's values below and above the support.
.outside <- function(kind, args) {
  final <- do.call(.final_logit, args)
  switch(kind,
    logpdf = list(-Inf, -Inf),
    logcdf = list(-Inf, -.softplus(-final)),
    logsf = list(0, -.softplus(final)),
    loghazard = list(-Inf, .where(final == Inf, Inf, -Inf))
  )
}

# A value that overflowed on the way is the one beyond the support on that side.
.recovered <- function(value, overflowed, outside) {
  beyond <- .where(overflowed[[1]], outside[[1]], .where(overflowed[[2]], outside[[2]], NaN))
  .where(is.na(value), beyond, value)
}

.everywhere <- function(kind, x, args) {
  kernels <- list(logpdf = .logpdf, logcdf = .logcdf, logsf = .logsf, loghazard = .loghazard)
  ends <- do.call(.support, args)
  value <- rep_len(.at(kernels[[kind]], x, args), length(x))
  if (all(.holds(x > ends[[1]] & x < ends[[2]])) && !anyNA(value)) return(value)
  outside <- .outside(kind, args)
  value <- .recovered(value, .at(.overflowed, x, args), outside)
  value <- .where(x <= ends[[1]], outside[[1]], .where(x >= ends[[2]], outside[[2]], value))
  rate <- match(kind, c("logpdf", "loghazard"))
  for (side in 1:2) {
    if (is.na(rate) || !any(.holds(x == ends[[side]]))) next
    positions <- c(-1, 1)[side] * c(40, 700, 1e5, 2e5)
    limit <- .limit(lapply(positions, function(position) .at(.rates_at, position, args)[[rate]]))
    value <- .where(x == ends[[side]] & !is.na(limit), limit, value)
  }
  value
}

# The log density of the position, logcdf and logsf.
.logs <- function(position, args) {
  logs <- .at(.logs_at, position, args)
  Map(function(value, kind) {
    if (anyNA(value)) .recovered(value, logs[4:5], .outside(kind, args)) else value
  }, logs[1:3], c("logpdf", "logcdf", "logsf"))
}

# Whether x has rounded to an end of the support, so that going further changes nothing.
.at_end <- function(position, args) {
  x <- .at(.point_at, position, args)[[1]]
  ends <- do.call(.support, args)
  abs(position) > 30 & .holds(x <= ends[[1]] | x >= ends[[2]])
}

# Bracketed Newton on asinh(logit), which is nearly straight in the position.
.solve <- function(target, args) {
  result <- rep(NaN, length(target))
  rows <- seq_along(target)
  at <- numeric(length(target))
  low <- at - Inf
  high <- previous <- at + Inf
  for (pass in 1:300) {
    if (!length(rows)) break
    own <- .elements(args, rows)
    logs <- .logs(at, own)
    logit <- logs[[2]] - logs[[3]]
    goal <- target[rows]
    beyond <- .where(is.na(logit), at > 0, logit > goal)
    low <- .where(beyond, low, at)
    high <- .where(beyond, at, high)
    close <- .holds(abs(goal - logit) < 1e-9 * pmax.int(1, abs(goal)))
    miss <- .where(close, goal - logit, (asinh(goal) - asinh(logit)) * sqrt(1 + logit * logit))
    step <- miss * exp(logs[[2]] + logs[[3]] - logs[[1]])
    reach <- 4 + abs(at) * pmin.int(2 + 1e-4 * abs(at), 1e10)
    middle <- sinh(0.5 * (asinh(low) + asinh(high)))
    middle <- .where(high - low > 1e3 + abs(middle), middle, 0.5 * (low + high))
    proposal <- at + .clip(step, -reach, reach)
    bracketed <- is.finite(high - low)
    slow <- bracketed & .holds(abs(step) > 0.5 * previous)
    newton <- proposal >= low & proposal <= high & (close | !slow) & abs(logit) < 1e9
    fallback <- .where(bracketed, middle, .where(beyond, at - reach, at + reach))
    moved <- .where(newton, proposal, .where(close, at, fallback))
    done <- close | high - low <= 4e-16 * abs(at) | (!bracketed & .at_end(at, own))
    result[rows[done]] <- .where(is.na(logit), NaN, moved)[done]
    previous <- abs(moved - at)[!done]
    rows <- rows[!done]
    at <- moved[!done]
    low <- low[!done]
    high <- high[!done]
  }
  result
}

# The x at which ln(F/S) equals `logit`.
.invert <- function(logit, args) {
  position <- .where(logit == -Inf, -Inf, .at(.closed_position, logit, args))
  position <- .where(logit >= do.call(.final_logit, args), Inf, position)
  open <- which(is.na(position) & !is.na(logit))
  position[open] <- .solve(logit[open], .elements(args, open))
  # Units that never fail outlast even a bounded support.
  .where(.holds(logit > do.call(.final_logit, args)), Inf, .at(.point_at, position, args)[[1]])
}
