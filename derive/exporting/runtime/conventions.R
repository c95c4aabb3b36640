# The manners of R's own distributions. `given` is a list: the first argument, then the parameters.
# `call` is the user's call, which warnings and errors name.

.flag <- function(value, name, call) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || is.na(value)) {
    stop(simpleError(sprintf("'%s' must be TRUE or FALSE", name), call))
  }
  as.logical(value)
}

.numbers <- function(given, call) {
  lapply(given, function(value) {
    if (!is.numeric(value) && !is.logical(value)) {
      stop(simpleError("Non-numeric argument to mathematical function", call))
    }
    as.double(value)
  })
}

# compute(first, args) where nothing is missing and the parameters are valid; NaN elsewhere.
.where_valid <- function(compute, values, size) {
  values <- c(.elements(values, seq_len(size)), .constants)
  first <- rep_len(values[[1]], size)
  result <- rep(NaN, size)
  suppressWarnings({
    rows <- which(!is.na(first) & do.call(.valid, values[-1]))
    if (length(rows)) result[rows] <- compute(first[rows], .elements(values[-1], rows))
  })
  result
}

.elementwise <- function(compute, given, call) {
  values <- .numbers(given, call)
  size <- if (all(lengths(values) > 0)) max(lengths(values)) else 0
  result <- if (size > 0) .where_valid(compute, values, size) else numeric(0)
  among <- function(test) Reduce(`|`, lapply(values, function(v) rep_len(test(v), size)))
  if (anyNA(result)) {
    if (any(is.na(result) & !among(is.na))) warning(simpleWarning("NaNs produced", call))
    result[is.na(result)] <- NaN
    result[among(function(v) is.na(v) & !is.nan(v))] <- NA
  }
  attributes(result) <- attributes(given[[match(size, lengths(values))]])
  result
}

.value <- function(kind, given, as_log, call) {
  .elementwise(function(x, args) {
    value <- .everywhere(kind, x, args)
    if (as_log) value else exp(value)
  }, given, call)
}

.d <- function(given, log, call = sys.call(-1)) {
  .value("logpdf", given, .flag(log, "log", call), call)
}

.h <- function(given, log, call = sys.call(-1)) {
  .value("loghazard", given, .flag(log, "log", call), call)
}

.p <- function(given, lower.tail, log.p, call = sys.call(-1)) {
  kind <- if (.flag(lower.tail, "lower.tail", call)) "logcdf" else "logsf"
  .value(kind, given, .flag(log.p, "log.p", call), call)
}

.q <- function(given, lower.tail, log.p, call = sys.call(-1)) {
  side <- if (.flag(lower.tail, "lower.tail", call)) 1 else -1
  log.p <- .flag(log.p, "log.p", call)
  .elementwise(function(p, args) {
    .invert(side * stats::qlogis(p, log.p = log.p), args)
  }, given, call)
}

.r <- function(given, call = sys.call(-1)) {
  size <- if (length(given[[1]]) == 1) .numbers(given[1], call)[[1]] else length(given[[1]])
  if (!is.finite(size) || size < 0) stop(simpleError("invalid arguments", call))
  size <- floor(size)
  parameters <- .numbers(given[-1], call)
  result <- if (size == 0 || any(lengths(parameters) == 0)) {
    rep(NA_real_, size)
  } else {
    .where_valid(.invert, c(list(stats::rlogis(size)), parameters), size)
  }
  if (anyNA(result)) warning(simpleWarning("NAs produced", call))
  result
}
