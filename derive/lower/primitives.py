"""The functions that generated code may call, each with its meaning and its derivatives."""

import math
from collections.abc import Callable, Sequence

from derive.lower.graph import FALSE, ONE, TRUE, ZERO, Node, node, number, quadrature, where


def _function(name: str, fold: Callable[[float], float] | None = None) -> Callable[[Node], Node]:
    def call(argument: Node) -> Node:
        if fold is not None and argument.op == "number":
            return number(fold(argument.value))
        return node(name, argument)

    return call


def exp(a: Node) -> Node:
    if a.op == "number" and a.value < 700:
        return number(math.exp(a.value))
    return a.args[0] if a.op == "log" else node("exp", a)


def log(a: Node) -> Node:
    if a.op == "number" and a.value >= 0:
        return number(math.log(a.value) if a.value else -math.inf)
    return a.args[0] if a.op == "exp" else node("log", a)


absolute = _function("abs", abs)
sqrt = _function("sqrt")
log1p = _function("log1p")
expm1 = _function("expm1")
log_gamma = _function("log_gamma", math.lgamma)
softplus = _function("softplus", lambda v: max(v, 0) + math.log1p(math.exp(-abs(v))))  # ln(1 + e^v)
sigmoid = _function("sigmoid")  # 1 / (1 + e^-v)
# The three ratios stay bounded where the quantity that they correct underflows.
log_exprel = _function("log_exprel")  # ln((e^v - 1) / v)
log_decay_ratio = _function("log_decay_ratio")  # ln((1 - exp(-e^u)) / e^u)
log_softplus_ratio = _function("log_softplus_ratio")  # ln(softplus(v) / sigmoid(v))
log_one_minus_decay = _function("log_one_minus_decay")  # ln(1 - exp(-e^u))
decay_slope = _function("decay_slope")  # its derivative, e^u / (exp(e^u) - 1)
log_softplus = _function("log_softplus")
normal_logit = _function("normal_logit")  # ln(Phi(z) / Phi(-z))
log_mills_ratio = _function("log_mills_ratio")  # ln(Phi(-|z|) / phi(z))


def polygamma(order: int, a: Node) -> Node:
    return node("polygamma", number(order), a)


def refine(sharp: Node, safe: Node) -> Node:
    """`sharp`, which is a few digits better than `safe`, except where it has over- or underflowed.

    exp(-H) near 1e-300 needs H to the last digit, which a detour through ln H does not give.
    """
    return safe if sharp is safe else node("refine", sharp, safe)


def log_sum(terms: Sequence[tuple[Node, Node]]) -> Node:
    """ln |sum of c e^l| over pairs (c, l). A coefficient may be negative or zero."""
    terms = sorted(
        (term for term in terms if term[0] is not ZERO), key=lambda t: (t[1].key, t[0].key)
    )
    if len(terms) == 1 and terms[0][0] is ONE:
        return terms[0][1]
    return node("log_sum", *(part for term in terms for part in term))


def log_add(a: Node, b: Node) -> Node:
    return log_sum([(ONE, a), (ONE, b)])


def log_beta(a: Node, b: Node) -> Node:
    return node("log_beta", a, b)


def gamma_log_density(a: Node, u: Node, z: Node | None = None) -> Node:
    """The log density of u = ln z, for z ~ Gamma(a)."""
    return a * u - (z or exp(u)) - log_gamma(a)


def beta_log_density(a: Node, b: Node, y: Node) -> Node:
    """The log density of y = logit X, for X ~ Beta(a, b)."""
    return -(a * softplus(-y) + b * softplus(y)) - log_beta(a, b)


def gamma_tail(
    a: Node, u: Node, needed: Node = TRUE, log_weight: Callable[[Node], Node] | None = None
) -> tuple[Node, Node]:
    """Whether e^u is on the left, and ln(tail / density of u) for the tail on its side.

    `log_weight` weights each point of the tail, smoothly, given its offset from u.
    """
    z = exp(u)
    left = z < a + 1
    side = where(left, -1.0, 1.0)
    falls = where(left, where(z < a, a - z, ZERO) + 2 * sqrt(a), z - a + 2 * sqrt(z))
    rate = where(left & (a < falls), a, falls)

    def integrand(w: Node) -> Node:
        return a * (side * w) - z * expm1(side * w) + (log_weight(side * w) if log_weight else ZERO)

    gentle = (a >= 2) & (z < 0.15 * a)
    return left, quadrature("log_tail_integral", integrand, (a, u), needed, rate, gentle)


def beta_tail(a: Node, b: Node, y: Node, needed: Node = TRUE) -> tuple[Node, Node]:
    """Whether y is on the left, and ln(tail / density of y) for the tail on its side."""
    left = y < log((a + 1) / (b + 1))
    near, far, y = where(left, a, b), where(left, b, a), where(left, y, -y)
    share, rest = sigmoid(y), sigmoid(-y)
    slope = near * rest - far * share
    falls = where(slope > 0, slope, ZERO) + 2 * sqrt(a * b / (a + b))

    def integrand(w: Node) -> Node:
        # ln(rest + share e^-w), and the same plus w, each without cancellation.
        shrink = where(y < 0, log1p(share * expm1(-w)), log(rest + share * exp(-w)))
        grow = where(w < 30, log1p(rest * expm1(w)), shrink + w)
        return -(near * grow + far * shrink)

    rate = where(near < falls, near, falls)
    return left, quadrature("log_tail_integral", integrand, (a, b, y), needed, rate, FALSE)


def _logit_slope(log_density: Node, logit: Node) -> Node:
    return exp(log_density + softplus(logit) + softplus(-logit))


def _log_sum_partials(result: Node, *args: Node) -> list[Node]:
    # The sum is positive wherever it is differentiated, so no sign enters.
    partials = []
    for coefficient, term in zip(args[::2], args[1::2], strict=True):
        share = exp(term - result)
        partials += [share, coefficient * share]
    return partials


def _exprel_slope(v: Node) -> Node:
    series = 0.5 + v * (1 / 12 - v * v * (1 / 720 - v * v * (1 / 30240)))
    # Written in |v|, so that no exponential overflows.
    size = absolute(v)
    excess = -1 / expm1(-size) - 1 / size
    return where(size < 0.05, series, where(v > 0, excess, 1 - excess))


# For each function, its partial derivatives from (result, *arguments).
PARTIALS: dict[str, Callable[..., Sequence[Node]]] = {
    "copy": lambda f, v: [ONE],
    "exp": lambda f, v: [f],
    "log": lambda f, v: [1 / v],
    "log1p": lambda f, v: [1 / (1 + v)],
    "expm1": lambda f, v: [exp(v)],
    "abs": lambda f, v: [where(v < 0, -1.0, 1.0)],
    "sqrt": lambda f, v: [0.5 / f],
    # Only a function that is flat beyond the limits is ever clipped.
    "clip": lambda f, v, low, high: [ONE, ZERO, ZERO],
    "decay_slope": lambda f, u: [f * (1 - f - exp(node("clip", u, number(-700), number(7))))],
    "log_softplus": lambda f, v: [exp(-log_softplus_ratio(v))],
    "sin": lambda f, v: [node("cos", v)],
    "cos": lambda f, v: [-node("sin", v)],
    "atan": lambda f, v: [1 / (1 + v * v)],
    "asin": lambda f, v: [1 / sqrt((1 - v) * (1 + v))],
    "asinh": lambda f, v: [1 / sqrt(1 + v * v)],
    "log_gamma": lambda f, v: [polygamma(0, v)],
    "polygamma": lambda f, order, v: [ZERO, polygamma(int(order.value) + 1, v)],
    "log_beta": lambda f, a, b: [polygamma(0, v) - polygamma(0, a + b) for v in (a, b)],
    "softplus": lambda f, v: [sigmoid(v)],
    "sigmoid": lambda f, v: [f * sigmoid(-v)],
    "log_exprel": lambda f, v: [_exprel_slope(v)],
    "log_decay_ratio": lambda f, u: [decay_slope(u) - 1],
    "log_one_minus_decay": lambda f, u: [decay_slope(u)],
    "log_softplus_ratio": lambda f, v: [exp(-f) - sigmoid(-v)],
    "log_sum": _log_sum_partials,
    "normal_logit": lambda f, z: [exp(softplus(-absolute(f)) - log_mills_ratio(z))],
    "log_mills_ratio": lambda f, z: [z - where(z < 0, -1.0, 1.0) * exp(-f)],
}


def _through_tail(logit: Node, left: Node, log_tail: Node) -> tuple[Node, Node]:
    """d logit = factor * d log_tail, for the tail on the point's own side."""
    return where(left, 1 + exp(logit), -(1 + exp(-logit))), log_tail


def _gamma_shapes(f: Node, a: Node, u: Node) -> tuple[Node, Node]:
    left, ratio = gamma_tail(a, u)
    return _through_tail(f, left, gamma_log_density(a, u) + ratio)


def _beta_shapes(f: Node, a: Node, b: Node, y: Node) -> tuple[Node, Node]:
    left, ratio = beta_tail(a, b, y)
    return _through_tail(f, left, beta_log_density(a, b, y) + ratio)


# Logits of the incomplete gamma and beta functions, of (*shapes, point). The slope in the point
# is closed. scipy has no derivative in a shape, so that is taken under the tail's integral.
INCOMPLETE: dict[str, tuple[Callable[..., Node], Callable[..., tuple[Node, Node]]]] = {
    "gamma_logit": (lambda f, *args: _logit_slope(gamma_log_density(*args), f), _gamma_shapes),
    "beta_logit": (lambda f, *args: _logit_slope(beta_log_density(*args), f), _beta_shapes),
}
