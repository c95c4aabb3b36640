"""How fast the upper tail falls."""

from typing import Any, NamedTuple

import numpy as np

from lifedist.models.domain import Array
from lifedist.properties.members import Members


class Tail(NamedTuple):
    """A law's upper tail."""

    kind: Any  # "bounded", "light", "heavy", "power" or "defective"
    tail_index: Any  # moments of lower order are finite, and those of higher order are not
    mgf_bound: Any  # the mgf is finite below this, and infinite above


def tail_index(members: Members) -> Array:
    """The limit of -ln S / ln x: derived with the model, or else read far out."""
    whole_line = members.support.whole_line
    far = np.where(whole_line, [[1e70], [1e110], [1e150]], [[1e12], [1e13], [1e14]])
    at = members.at(members.rows, far)
    nearer, further = -np.diff(at.logsf, axis=0) / np.diff(
        np.where(whole_line, np.log(far), far), axis=0
    )
    steepens = (at.logsf[-1] == -np.inf) | (further > 1.01 * nearer)
    read = np.select([steepens, further < 0.99 * nearer], [np.inf, 0.0], further)
    derived = members.kernels.moment_range(*members.values)[1]
    # On the whole line the derived index may belong to the lower tail.
    return _unless_trivial(members, np.where(np.isnan(derived) | whole_line, read, derived))


def mgf_bound(members: Members) -> Array:
    """The limit of -ln S / x."""
    far = np.logspace(20, 260, 7)[:, None] + np.zeros(members.size)
    rates = -members.kernels.logsf(far, *members.values) / far
    last = np.maximum(np.cumprod(~np.isnan(rates), axis=0).sum(axis=0) - 1, 1)
    nearer, further = rates[last - 1, members.rows], rates[last, members.rows]
    drift = np.log(further / nearer)
    bound = np.select([(further == np.inf) | (drift > 1e-9), drift < -1e-9], [np.inf, 0.0], further)
    return _unless_trivial(members, bound)


def _unless_trivial(members: Members, rate: Array) -> Array:
    return np.select([members.defective, members.support.bounded], [0.0, np.inf], rate)


def tail_kind(members: Members) -> Any:
    index, bound = tail_index(members), mgf_bound(members)
    kinds = {
        "defective": members.defective,
        "bounded": members.support.bounded,
        "power": (index > 0) & (index < np.inf),
        "heavy": bound == 0,
        "light": bound > 0,
    }
    return np.select(list(kinds.values()), list(kinds), "unknown").astype(object)
