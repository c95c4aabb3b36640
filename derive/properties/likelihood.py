"""Scores, information, and the maximum likelihood estimators that have a closed form."""

from itertools import combinations_with_replacement

import mpmath as mp
import sympy as sp

from derive.algebra.precise import number
from derive.declare.model import Model, at
from derive.declare.textbook import quadrature_depth
from derive.properties.derivatives import slope
from derive.properties.points import generic_values, times_at
from derive.properties.quantities import Quantity, i, n
from derive.properties.result import closed
from derive.properties.roots import roots
from derive.properties.tidy import tidy
from derive.symbols import Parameter, x

observation = sp.Function("x")  # x(i) is the i-th time of a sample
ordered = sp.Function("sorted_x")  # and this the i-th smallest

Pair = tuple[Parameter, Parameter]

_LARGEST_SOLVED = 120  # operations in a score or a second derivative
_TRIAL_LEVELS = (0.1, 0.35, 0.5, 0.7, 0.92)


def scores(model: Model) -> dict[Parameter, sp.Expr]:
    """The derivatives of ln f(x). The likelihood equations set their sums over the sample to 0."""
    return {parameter: slope(model.logpdf, parameter) for parameter in model.parameters}


def observed_information(model: Model) -> dict[Pair, sp.Expr]:
    """Minus the second derivatives of ln f(x), for the upper triangle."""
    first = scores(model)
    pairs = combinations_with_replacement(model.parameters, 2)
    return {(a, b): -slope(first[a], b) for a, b in pairs}


def is_regular(model: Model) -> bool:
    """Whether the supports stay put, as the usual theory of the information requires."""
    ends = [end for layer in model.layers() for end in layer.support]
    return not any(end.free_symbols for end in ends)


def expected_information(model: Model) -> dict[Pair, sp.Expr]:
    """Those entries of one observation's Fisher information that have a closed form."""
    if not is_regular(model) or model.defective or quadrature_depth(model):
        return {}
    entries = {}
    for pair, observed in observed_information(model).items():
        if not observed.has(x):
            entries[pair] = tidy(observed)
        elif sp.count_ops(observed) <= _LARGEST_SOLVED and not model.constants:
            formula = closed(model, Quantity(observed))
            if formula is not None and not formula.has(sp.Integral, sp.betainc):
                entries[pair] = formula
    return entries


def estimators(model: Model) -> dict[Parameter, sp.Expr]:
    """For a complete sample, each estimator that is explicit given the other parameters."""
    found = {}
    if model.pdf.has(sp.Integral, sp.Piecewise) or sp.count_ops(model.pdf) > _LARGEST_SOLVED:
        return {}
    for parameter, score in scores(model).items():
        if any(end.has(parameter) for end in model.support):
            estimator = _extreme(model, parameter, score)
        else:
            estimator = _solved(model, parameter, score)
        if estimator is not None:
            found[parameter] = estimator
    return found


def _extreme(model: Model, parameter: Parameter, score: sp.Expr) -> sp.Expr | None:
    """An end of the support moves up to the data if the likelihood rises all the way."""
    for end, other, rank, sign in ((0, 1, 1, 1), (1, 0, n, -1)):
        alone = model.support[end] == parameter and not model.support[other].has(parameter)
        if alone and model.probes.sign(score) == sign:
            return ordered(rank)
    return None


def _separated(score: sp.Expr, parameter: Parameter) -> dict[sp.Expr, sp.Expr] | None:
    """The score as a sum of (function of the parameter) * (statistic), if it is one."""
    statistics: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(score)):
        statistic, factor = sp.expand_power_base(term).as_independent(parameter, as_Add=False)
        if factor.has(x):
            return None
        statistics[factor] = statistics.get(factor, 0) + statistic
    return statistics


def _solved(model: Model, parameter: Parameter, score: sp.Expr) -> sp.Expr | None:
    statistics = _separated(score, parameter)
    values = generic_values(model, keep_constants=True)
    if statistics is None or values is None:
        return None
    equation = sp.S.Zero
    sums: dict[sp.Expr, sp.Symbol] = {}
    for factor, statistic in statistics.items():
        front, varying = sp.factor_terms(statistic).as_independent(x, as_Add=False)
        symbol = sp.Dummy(positive=True) if model.probes.sign(varying) > 0 else sp.Dummy(real=True)
        total = sums.setdefault(varying, symbol) if varying != 1 else n
        equation += factor.xreplace({parameter: x}) * front * total
    sample = times_at(model, values, _TRIAL_LEVELS)

    def summed(expr: sp.Expr, value: mp.mpf) -> mp.mpf:
        return mp.fsum(number(expr, {**values, parameter: value, x: time}) for time in sample)

    with mp.workdps(50):
        totals = {total: summed(varying, values[parameter]) for varying, total in sums.items()}
        for value, power in roots(equation) or []:
            root = value ** (1 / power)
            estimate = number(root, {**values, **totals, n: len(sample)})
            if mp.isnan(estimate) or not parameter.domain.contains(estimate):
                continue
            if summed(score, estimate - 1e-25) > 0 > summed(score, estimate + 1e-25):
                written = {t: sp.Sum(at(v, observation(i)), (i, 1, n)) for v, t in sums.items()}
                return root.xreplace(written)
    return None
