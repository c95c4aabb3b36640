"""What a report says, section by section."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.gamma_mixture import power_of_x
from derive.declare.model import Model, p
from derive.declare.truncated import Truncated
from derive.document import distribution
from derive.document.blocks import (
    Block,
    Equation,
    Estimate,
    Heading,
    Mean,
    Partial,
    Probability,
    X,
    Y,
    label,
    say,
)
from derive.properties import curves, likelihood, summaries
from derive.properties.entropy import entropy, from_power_integral, power_integral
from derive.properties.quantities import F, Q, S, c, f, i, j, n, r, s, t1, t2
from derive.properties.result import Result
from derive.properties.series import expansions, whole_moment
from derive.properties.tails import is_lifetime
from derive.symbols import x

# In operations. Beyond these sizes a definition says more than the formula written out.
_LARGEST_SUMMARY = 130
_LARGEST_CURVE = 45
_LARGEST_SCORED = 450
_LARGEST_DIFFERENTIATED_TWICE = 450

m, M, J, U, Information = map(sp.Function, "mMJUI")
alpha, beta = sp.symbols("alpha beta", positive=True)


def blocks(model: Model) -> Iterator[Block]:
    sections = (
        *(distribution.definition, distribution.identification, distribution.special_cases),
        *(distribution.tails, _moments, _summaries, _curves, _transforms, _comparisons),
        *(_entropies, _likelihood),
    )
    for section in sections:
        yield from section(model)


def _shown(
    title: str,
    left: sp.Expr,
    result: Result,
    short: sp.Expr | None = None,
    largest: int = _LARGEST_SUMMARY,
) -> Iterator[Block]:
    """A result under its title. `short` is its definition from earlier results."""
    if result.exists == sp.false:
        yield say(f"{title} is infinite or undefined for all parameter values.")
        return
    condition = sp.true if result.exists is None else result.exists
    proviso = ", where it converges" if result.exists is None else ""
    if short is not None and (
        result.kind != "closed form" or sp.count_ops(result.formula) > largest
    ):
        yield say(f"{title}{proviso}:")
        yield Equation(left, short, condition)
    else:
        yield say(f"{title} ({result.kind}{proviso}):")
        yield Equation(left, result.formula, condition)


def _moments(model: Model) -> Iterator[Block]:
    yield Heading("Moments")
    yield say(
        "Write ",
        sp.Eq(m(r), Mean(X**r)),
        ". Outside its stated condition a moment is infinite. "
        "Each closed form below rests on an integral that was checked by quadrature.",
    )
    lifetime = is_lifetime(model)
    result = summaries.moment(model, r if lifetime else n)
    yield from _shown("The raw moment", m(r if lifetime else n), result)
    if result.formula.has(sp.betainc) and (total := whole_moment(model)) is not None:
        yield from _shown("At a whole order", m(n), Result(model.bind(total)))
    if result.kind == "integral":
        yield from _expansion(model)
    if lifetime and not model.defective:
        biased = summaries.length_biased_moment(model)
        yield from _shown(
            "The moment of the length-biased law",
            sp.Function("m_L")(r),
            biased,
            m(r + 1) / m(1),
            _LARGEST_CURVE,
        )
    yield say("The central moment of whole order:")
    term = sp.binomial(n, j) * sp.Pow(-m(1), n - j, evaluate=False) * m(j)
    yield Equation(Mean((X - m(1)) ** n), sp.Sum(term, (j, 0, n)))


def _expansion(model: Model) -> Iterator[Block]:
    """The moment as a sum over the inner model's extremes, whose terms stay integrals."""
    series = next(expansions(model), None)
    if series is None:
        return
    number = len(list(model.layers())) - 1
    g, tail = (
        sp.Function(f"{name}_{number}")(x) for name in ("g", "S" if series.tail == "sf" else "G")
    )
    inner = model.parts[0]
    term = sp.Integral(x**r * g * tail**series.exponent, (x, *inner.support))
    kind = "survival function" if series.tail == "sf" else "cdf"
    yield say(
        "In terms of the density ",
        g,
        f" and the {kind} ",
        tail,
        f" of {inner.label} (series, where each term is finite):",
    )
    total = sp.Sum(series.weight * term, (j, 0, sp.oo))
    yield Equation(m(r), model.bind(total), model.bind(series.converges))


_SUMMARY_TITLES = {
    "mean": ("The mean", "mean"),
    "variance": ("The variance", "variance"),
    "cv": ("The coefficient of variation", "CV"),
    "skewness": ("The moment skewness", "skewness"),
    "kurtosis": ("The kurtosis, 3 for a normal law; subtract 3 for the excess", "kurtosis"),
}


def _summaries(model: Model) -> Iterator[Block]:
    yield Heading("Location, spread and shape")
    for name, (title, word) in _SUMMARY_TITLES.items():
        short = summaries.FROM_MOMENTS[name][1](m)
        yield from _shown(title, label(word), summaries.summary(model, name), short)
    half = Q(sp.S.Half)
    median = summaries.median(model)
    if median.formula == half:
        yield say("The median is ", half, ".")
    else:
        yield from _shown("The median", label("median"), median, half)
    if (mode := summaries.mode(model)) is None:
        yield say(
            "The mode is an end of the support or a root of ",
            sp.Eq(Partial(sp.log(f(x)), x), 0),
            ".",
        )
    else:
        yield from _shown("The mode", label("mode"), mode)
    if is_lifetime(model) and not model.defective:
        yield from _shown("The geometric mean", label("GM"), summaries.geometric_mean(model))


def _curves(model: Model) -> Iterator[Block]:
    if not is_lifetime(model):
        return
    yield Heading("Incomplete moments, residual life and inequality")
    yield from _shown("The moment over the times up to x", m(r, x), curves.incomplete_moment(model))
    share = m(1, Q(p)) / m(1)
    for title, left, curve, short in (
        (
            "The mean residual life",
            sp.Function("MRL")(x),
            curves.mean_residual_life,
            (m(1) - m(1, x)) / S(x) - x,
        ),
        ("The Lorenz curve", sp.Function("L")(p), curves.lorenz, share),
    ):
        yield from _shown(title, left, curve(model), short, _LARGEST_CURVE)
    yield say("The Bonferroni curve is ", sp.Function("L")(p) / p, ".")


def _transforms(model: Model) -> Iterator[Block]:
    yield Heading("Generating functions")
    mgf = curves.mgf(model)
    yield from _shown("The moment generating function", M(s), mgf)
    if mgf.kind != "closed form" and (series := curves.mgf_series(model)) is not None:
        yield from _shown("Its expansion", M(s), series)
    yield from _shown(
        "The characteristic function", sp.Function("phi")(s), curves.characteristic_function(model)
    )


def _comparisons(model: Model) -> Iterator[Block]:
    yield Heading("Order statistics, systems and stress-strength")
    yield say("The density and the cdf of the lifetime of rank ", i, " among ", n, ":")
    yield Equation(sp.Function("f_i")(x), curves.order_statistic_pdf(model).formula)
    yield Equation(sp.Function("F_i")(x), curves.order_statistic_cdf(model).formula)
    yield say(
        "So ",
        n,
        " independent units survive with probability ",
        S(x) ** n,
        " in series and ",
        1 - F(x) ** n,
        " in parallel.",
    )
    if not model.defective:
        title = "The reliability under a stress of this family, its own parameters marked Y"
        yield from _shown(title, Probability(sp.Lt(Y, X)), curves.stress_strength(model))


def _entropies(model: Model) -> Iterator[Block]:
    yield Heading("Entropy")
    weights = [False, True] if is_lifetime(model) else [False]
    names = {False: ("plain ", ""), True: ("weighted ", "_w")}
    if not model.defective:
        for weighted in weights:
            word, mark = names[weighted]
            result = entropy(model, weighted=weighted)
            definition = -Mean((X if weighted else 1) * sp.log(f(X)))
            yield from _shown(
                f"The {word}Shannon entropy",
                label(f"Shannon{mark}"),
                result,
                None if result.kind != "closed form" else definition,
            )
    yield say(
        "The other entropies follow from ",
        J(c),
        ", the integral of ",
        f(x) ** c,
        ". The weighted ones use ",
        sp.Function("J_w")(c),
        ", that of ",
        sp.Pow(x * f(x), c, evaluate=False),
        ", in its place.",
    )
    for kind, word, orders in (
        ("renyi", "Renyi", [alpha]),
        ("tsallis", "Tsallis", [alpha]),
        ("varma", "Varma", [alpha, beta]),
    ):
        second = beta if kind == "varma" else sp.S.One
        yield Equation(
            sp.Function(word)(*orders),
            from_power_integral(kind, J(alpha + second - 1), alpha, second),
        )
    for weighted in [] if model.defective else weights:
        word, mark = names[weighted]
        yield from _shown(
            f"The {word}one, over the support",
            sp.Function(f"J{mark}")(c),
            power_integral(model, c, weighted, (None, None)),
        )
    yield say(
        "On a window from ",
        t1,
        " to ",
        t2,
        " the density is divided by the window's probability. A window that reaches the "
        "upper or the lower end of the support gives the residual or the past entropy.",
    )
    for weighted in weights:
        word, mark = names[weighted]
        yield from _shown(
            f"The {word}one, on a window",
            sp.Function(f"J{mark}")(c, t1, t2),
            power_integral(model, c, weighted, (t1, t2)),
        )


def _likelihood(model: Model) -> Iterator[Block]:
    if not model.parameters:
        return
    yield Heading("Likelihood")
    time, sample = likelihood.observation(i), (i, 1, n)
    yield say(
        "For a complete sample, the score equations are ",
        sp.Eq(sp.Sum(Partial(sp.log(f(time)), label("parameter")), sample), 0),
        ", one for each parameter.",
    )
    if not likelihood.is_regular(model):
        yield say(
            "A support moves with the parameters, so the maximum need not solve them, and the "
            "usual theory of the information may not apply."
        )
    if sp.count_ops(model.logpdf) > _LARGEST_SCORED:
        yield say("The scores are too long to print; model.score and model.hessian hold them.")
        return
    scores = likelihood.scores(model)
    for parameter, score in scores.items():
        yield Equation(Partial(sp.log(f(x)), parameter), score)
    for parameter, estimator in likelihood.estimators(model).items():
        others = ", given the other parameters" * bool(
            estimator.free_symbols & set(model.parameters)
        )
        yield say("The maximum likelihood estimator of ", parameter, f"{others}:")
        yield Equation(Estimate(parameter), estimator)
    yield say(
        "The observed information is minus the sum over the sample of the second derivatives of ",
        sp.log(f(x)),
        ". The expected information of one observation is the mean of the product of two scores.",
    )
    if sum(map(sp.count_ops, scores.values())) > _LARGEST_DIFFERENTIATED_TWICE:
        yield say("The second derivatives are too long to print; model.hessian holds them.")
        return
    for pair, entry in likelihood.observed_information(model).items():
        yield Equation(Partial(sp.log(f(x)), *pair), -entry)
    if expected := likelihood.expected_information(model):
        yield say("These entries of the expected information have a closed form:")
        yield from (Equation(Information(*pair), entry) for pair, entry in expected.items())


def familiar(model: Model) -> dict[sp.Expr, str]:
    """Names that a reader expects for parts of long formulas: z, and the inner cdfs."""
    layers = list(model.layers())
    names: dict[sp.Expr, str] = {}
    for number, layer in enumerate(layers, start=1):
        cdf, sf = ("F", "S") if layer is model else (f"G_{number}", f"S_{number}")
        names |= {layer.cdf: cdf, layer.sf: sf}
        if isinstance(layer, Truncated):
            names[model.bind(layer.cut[2])] = f"D_{number}"
    calls = model.sf.atoms(sp.exp, sp.lowergamma, sp.uppergamma)
    powers = [call.args[-1] for call in calls if power_of_x(call.args[-1]) is not None]
    positive = {
        -z if z.could_extract_minus_sign() else z
        for z in powers
        if not z.has(sp.Function, sp.Integral)
    }
    for index, z in enumerate(sorted(positive, key=lambda z: (not z.has(x), str(z)))):
        if not any(symbol.name in ("t", "u", "v", "w") for symbol in z.free_symbols):
            names[z] = f"z_{index}" if index else "z"
    return names
