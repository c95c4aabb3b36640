"""A fit's status in words."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from lifedist.fitting.regions import narrowed_domains
from lifedist.fitting.status import Status
from lifedist.fitting.supports import movers
from lifedist.models.domain import Array, Domain

if TYPE_CHECKING:
    from lifedist.laws.family import Family

# Where a parameter stands: with no part in the trouble; on a closed end or bound; against a limit
# that it shares with others; on its way to an open end; or just moving along with the rest.
UNCONCERNED, AT_END, AT_WALL, FALLING, RISING, FOLLOWING = range(6)

SPIKE_ELSEWHERE = (
    " Elsewhere the likelihood is unbounded, where the law collapses onto an observation. "
    "That spike is no estimate, so this is the best local maximum found."
)
STILL_IMPROVING = (
    " The search stopped at the limit of its reach, so the limit fits a little better."
)


def converged(subject: str) -> str:
    return f"The {subject} has its best value at an interior point."


def unsettled(subject: str) -> str:
    return (
        f"The search did not settle: the {subject} is too flat or too rough here to determine the "
        "parameters. These are the best values found, and others may be a little better. Hold a "
        "parameter with fixed, use a smaller model, or raise starts."
    )


def explain(
    status: str, subject: str, family: "Family", params: Array, places: Mapping[int, int]
) -> str:
    """The message for any status but converged, given the place of each free parameter."""
    names = [family.parameters[i] for i, place in places.items() if place != UNCONCERNED]
    if status == Status.UNIDENTIFIED:
        return (
            f"The data do not determine {_listed(names)}: other values give the same {subject}."
            f"{_redundancies(family, names)} Hold one with fixed, or use a smaller model."
        )
    where = _where(family, params, places)
    if status == Status.UNBOUNDED:
        return (
            f"The {subject} has no finite maximum: it grows without limit {where}, and the law "
            "collapses onto an observation. The values shown are only where the search stopped. "
            "Hold a parameter with fixed, give the times as intervals, or get more failures."
        )
    reached = all(
        place not in (FALLING, RISING) or _meets_data(family.domains[i], place)
        for i, place in places.items()
    )
    limits = [
        family.domains[i].limits.get(_end(family.domains[i], params[i], place), "")
        for i, place in places.items()
        if place in (AT_END, FALLING, RISING) and family.domains[i].role in ("shape", "probability")
    ]
    if not all(limits):  # another shape running with it leads to some other limit
        limits = []
    verb = "lies on" if reached else "is approached at"
    return (
        f"The best {subject} {verb} the edge of the domain, {where}."
        + (f" The limiting model is {' and '.join(dict.fromkeys(limits))}." if limits else "")
        + _redundancies(family, names)
        + f" Wald errors do not apply to {_listed(names)}"
        + ("." if reached else "; report the limit, not the values where the search stopped.")
    )


def _where(family: "Family", params: Array, places: Mapping[int, int]) -> str:
    def at(wanted: int) -> list[int]:
        return [i for i, place in places.items() if place == wanted]

    names = family.parameters
    phrases = [f"at {names[i]} = {params[i]:.6g}" for i in at(AT_END)]
    walls = {i: _wall(family, i) for i in at(AT_WALL)}
    for wall in dict.fromkeys(walls.values()):
        phrases.append(f"with {_listed([names[i] for i in walls if walls[i] == wall])} {wall}")
    domains = narrowed_domains(family)
    moving = [_limit(domains[i], places[i]) for i in sorted(at(FALLING) + at(RISING))]
    if moving:
        phrases.append(f"as {_listed(moving)}")
    following = [names[i] for i in at(FOLLOWING)]
    return _listed(phrases) + (f" (with {_listed(following)} following)" if following else "")


def _wall(family: "Family", index: int) -> str:
    if any(index in region.indices and len(region.indices) > 1 for region in family.regions):
        return "on the rim of the allowed region"
    if family.domains[index].support_end:
        return "on an observed time"
    if movers(family)[:, index].any():
        return "putting an end of the support on an observed time"
    return "at a jump, or at the last values that can be computed"


def _meets_data(domain: Domain, place: int) -> bool:
    return domain.support_end == ("lower" if place == RISING else "upper")


def _limit(domain: Domain, place: int) -> str:
    if _meets_data(domain, place):
        return f"{domain.name} meets the {'smallest' if place == RISING else 'largest'} time"
    return f"{domain.name} -> {domain.upper if place == RISING else domain.lower:g}"


def _end(domain: Domain, value: float, place: int) -> str:
    if place == FALLING or value == domain.lower:
        return "lower"
    return "upper" if place == RISING or value == domain.upper else ""


def _redundancies(family: "Family", names: Sequence[str]) -> str:
    return "".join(
        f" The model depends on {_listed(redundancy.parameters)} only through "
        f"{redundancy.identified}."
        for redundancy in family.redundancies
        if redundancy.identified and len(set(redundancy.parameters) & set(names)) > 1
    )


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
