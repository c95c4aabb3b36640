# The R bodies of the primitives in derive/lower/primitives.py.
#
# A blank line ends a definition, and an exported file gets only those that it uses. Every value
# is a plain vector, and the shorter of two lengths divides the longer, so recycling broadcasts.

# A comparison with NaN counts as false.
.holds <- function(condition) !is.na(condition) & condition

`%unless%` <- function(value, condition) value & !.holds(condition)

# Unlike ifelse, it recycles the condition too.
.where <- function(condition, then, otherwise) {
  size <- max(length(condition), length(then), length(otherwise))
  chosen <- which(rep_len(condition, size))
  result <- rep_len(otherwise, size)
  result[chosen] <- rep_len(then, size)[chosen]
  result
}

# ln(1 + e^v).
.softplus <- function(v) pmax.int(v, 0) + log1p(exp(-abs(v)))

.sigmoid <- function(v) 1 / (1 + exp(-v))

.clip <- function(v, low, high) pmin.int(pmax.int(v, low), high)

.power <- function(base, exponent) base^exponent

# `sharp` where it agrees with `safe`, which survives over- and underflow on the way.
.refine <- function(sharp, safe) .where(abs(sharp / safe - 1) < 1e-10, sharp, safe)

# v as a sum of two floats of 26 bits, whose products are exact.
.halves <- function(v) {
  scaled <- 134217729 * v
  high <- scaled - (scaled - v)
  list(high = high, low = v - high)
}

# (over / under)^exponent. A large exponent magnifies the ratio's rounding, so undo it.
.ratio_power <- function(over, under, exponent) {
  ratio <- over / under
  small <- .holds(abs(exponent) < 6)
  a <- .halves(ratio)
  b <- .halves(under)
  residual <- over - a$high * b$high - a$high * b$low - a$low * b$high - a$low * b$low
  result <- ratio^exponent * .where(small, 1, 1 + exponent * residual / over)
  usable <- .holds(abs(log(ratio)) < 667) & !is.na(result)
  .where(usable, result, exp(exponent * (log(over) - log(under))))
}

# ln((e^v - 1) / v).
.log_exprel <- function(v) {
  size <- -pmax.int(abs(v), 1e-300)
  pmax.int(v, 0) + log(expm1(size) / size)
}

# ln((1 - exp(-e^u)) / e^u).
.log_decay_ratio <- function(u) {
  size <- -exp(.clip(u, -700, 7))
  log(expm1(size) / size) - pmax.int(u - 7, 0)
}

# ln(1 - exp(-e^u)), to a small absolute error.
.log_one_minus_decay <- function(u) log(-expm1(-exp(pmax.int(u, -40)))) + pmin.int(u + 40, 0)

# e^u / (exp(e^u) - 1).
.decay_slope <- function(u) {
  size <- exp(.clip(u, -700, 7))
  size / expm1(size)
}

.log_softplus <- function(v) log(.softplus(pmax.int(v, -40))) + pmin.int(v + 40, 0)

# ln(ln(1 + e^v) * (1 + e^-v)).
.log_softplus_ratio <- function(v) {
  v <- pmax.int(v, -40)
  inverse <- exp(-v)
  log((pmax.int(v, 0) + log1p(pmin.int(inverse, 1 / inverse))) * (1 + inverse))
}

# ln |c1 e^l1 + c2 e^l2 + ...| from c1, l1, c2, l2, ...
.log_sum <- function(...) {
  terms <- list(...)
  top <- -1e308
  total <- 0
  logs <- 2 * seq_len(length(terms) / 2)
  for (i in logs) {
    terms[[i]] <- terms[[i]] + log(abs(terms[[i - 1]]))
    top <- pmax.int(top, terms[[i]])
  }
  for (i in logs) total <- total + sign(terms[[i - 1]]) * exp(terms[[i]] - top)
  top + log(abs(total))
}

.normal_logit <- function(z) {
  smaller <- stats::pnorm(-abs(z), log.p = TRUE)
  sign(z) * (log1p(-exp(smaller)) - smaller)
}

# ln(Phi(-|z|) / phi(z)). Laplace's continued fraction takes over before either underflows.
.log_mills_ratio <- function(z) {
  z <- abs(z)
  fraction <- z
  for (k in 12:1) fraction <- z + k / fraction
  .where(z < 25, log(stats::pnorm(-z) / stats::dnorm(z)), -log(fraction))
}

.gamma_logit <- function(a, u) {
  log(stats::pgamma(exp(u), a) / stats::pgamma(exp(u), a, lower.tail = FALSE))
}

.beta_logit <- function(a, b, y) {
  near <- .where(y < 0, a, b)
  far <- .where(y < 0, b, a)
  share <- .sigmoid(-abs(y))
  logit <- log(stats::pbeta(share, near, far) / stats::pbeta(share, near, far, lower.tail = FALSE))
  .where(y < 0, logit, -logit)
}

.polygamma <- function(order, v) psigamma(v, order)

# Some elements of each vector in a list. A single value stands for all, and stays single.
.elements <- function(values, chosen) {
  lapply(values, function(v) if (length(v) == 1) v else v[(chosen - 1) %% length(v) + 1])
}
