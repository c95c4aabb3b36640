# Integrals of exp(integrand), one for each element: the rules of derive/emit/runtime/quadrature.py.
#
# Nodes are laid out with the elements running fastest, so that an integrand's other arguments
# recycle along them.

# Apply a rule to the needed elements a block at a time. The rest get zeros.
.each <- function(rule, closure, needed) {
  result <- numeric(max(length(needed), lengths(closure)))
  chosen <- which(rep_len(needed, length(result)))
  for (block in seq_len(ceiling(length(chosen) / 256))) {
    rows <- chosen[(256 * block - 255):min(256 * block, length(chosen))]
    result[rows] <- rule(length(rows), .elements(closure, rows))
  }
  result
}

.tail_rule <- local({
  steps <- (-33:34) * 0.11
  nodes <- exp(steps - exp(-steps))
  list(nodes = nodes, weights = 0.11 * nodes * (1 + exp(-steps)))
})

# Over (0, Inf), by a fixed double-exponential rule, for a decay at about the given rate.
# gentle matters only to derivatives, which are not exported.
.log_tail_integral <- function(integrand, closure, needed, rate, gentle) {
  rule <- function(size, values) {
    w <- rep(.tail_rule$nodes, each = size) / values[[1]]
    mass <- matrix(exp(do.call(integrand, c(list(w), values[-1]))), size, length(w) / size)
    log(drop(mass %*% .tail_rule$weights) / values[[1]])
  }
  .each(rule, c(list(rate), closure), needed)
}

# Clenshaw-Curtis nodes and weights, and the columns that give the last Chebyshev coefficients.
.panel_rule <- local({
  k <- 0:24
  halved <- ifelse(k %in% range(k), 0.5, 1)
  coefficients <- outer(halved, halved) * cospi(outer(24 - k, k) / 24) / 12
  integrals <- ifelse(k %% 2 == 1, 0, 2 / (1 - k * k))
  list(nodes = -cospi(k / 24), weights = coefficients %*% integrals, last = coefficients[, 24:25])
})

# A row for each panel of asinh(s), with the logs of its integral and of that integral's error.
.panels <- function(integrand, closure, owner, left, right) {
  half <- 0.5 * (right - left)
  at <- left + half * rep(1 + .panel_rule$nodes, each = length(owner))
  logs <- do.call(integrand, c(list(sinh(at)), .elements(closure, owner)))
  # Far out, where the integrand has vanished, its terms may overflow.
  logs <- matrix(.where(logs < Inf, logs, -Inf) + log(half * cosh(at)), length(owner))
  top <- pmax.int(logs[cbind(seq_along(owner), max.col(logs, "first"))], -1e308)
  mass <- exp(logs - top)
  value <- top + log(drop(mass %*% .panel_rule$weights))
  error <- top + log(rowSums(abs(mass %*% .panel_rule$last)))
  cbind(owner, left, right, value, error)
}

# Over the real line, halving panels until none has a large error. NaN if it does not converge.
.log_integral <- function(integrand, closure, needed, tolerance) {
  rule <- function(size, values) {
    edges <- c(-25, -5, -3, -1.5, 0, 1.5, 3, 5, 25)
    owner <- rep(seq_len(size), each = 8)
    pool <- .panels(integrand, values, owner, rep(edges[-9], size), rep(edges[-1], size))
    for (pass in 1:80) {
      owner <- pool[, "owner"]
      value <- pmax.int(pool[, "value"], -1e308)
      rising <- order(value)
      peak <- replace(numeric(size), owner[rising], value[rising])
      total <- peak + log(as.vector(rowsum(exp(pool[, "value"] - peak[owner]), owner)))
      # A large logarithm is itself known only so well.
      excess <- exp(pool[, "error"] - total[owner]) / (tolerance + 1e-14 * abs(total[owner]))
      rough <- .holds(excess > 1) & tabulate(owner, size)[owner] < 300
      if (!any(rough)) break
      left <- pool[rough, "left"]
      right <- pool[rough, "right"]
      middle <- 0.5 * (left + right)
      halves <- .panels(integrand, values, rep(owner[rough], 2), c(left, middle), c(middle, right))
      pool <- rbind(pool[!rough, , drop = FALSE], halves)
    }
    replace(total, owner[which(excess > 1e3)], NaN)
  }
  .each(rule, closure, needed)
}
