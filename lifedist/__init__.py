"""Fit, compare and study lifetime distributions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifedist import plots as plots
    from lifedist.bayes.posterior import Posterior as Posterior
    from lifedist.bayes.posterior import posterior as posterior
    from lifedist.data.bundled import datasets as datasets
    from lifedist.data.kaplan_meier import kaplan_meier as kaplan_meier
    from lifedist.data.reading import read_sample as read_sample
    from lifedist.data.sample import Sample as Sample
    from lifedist.data.summary import summarize as summarize
    from lifedist.errors import LifedistError as LifedistError
    from lifedist.errors import LifedistWarning as LifedistWarning
    from lifedist.estimation.many import fit_many as fit_many
    from lifedist.estimation.result import Fit as Fit
    from lifedist.estimation.single import fit as fit
    from lifedist.inference.comparison import compare as compare
    from lifedist.inference.counts import truncated_poisson_test as truncated_poisson_test
    from lifedist.inference.goodness import goodness_of_fit as goodness_of_fit
    from lifedist.inference.intervals import intervals as intervals
    from lifedist.inference.pearson import chi_square as chi_square
    from lifedist.inference.profile import profile as profile
    from lifedist.inference.ratio import likelihood_ratio as likelihood_ratio
    from lifedist.laws.composition import parallel as parallel
    from lifedist.laws.composition import series as series
    from lifedist.laws.family import Family as Family
    from lifedist.laws.family import family as family
    from lifedist.laws.law import Law as Law
    from lifedist.studies.driver import study as study
    from lifedist.tables import Table as Table

__version__ = "0.1.1"

# Each name is imported on first use, so that a command pays only for what it runs.
_HOMES = {
    "Family": "laws.family",
    "Fit": "estimation.result",
    "Law": "laws.law",
    "LifedistError": "errors",
    "LifedistWarning": "errors",
    "Posterior": "bayes.posterior",
    "Sample": "data.sample",
    "Table": "tables",
    "chi_square": "inference.pearson",
    "compare": "inference.comparison",
    "datasets": "data.bundled",
    "family": "laws.family",
    "fit": "estimation.single",
    "fit_many": "estimation.many",
    "goodness_of_fit": "inference.goodness",
    "intervals": "inference.intervals",
    "kaplan_meier": "data.kaplan_meier",
    "likelihood_ratio": "inference.ratio",
    "parallel": "laws.composition",
    "plots": "plots",
    "posterior": "bayes.posterior",
    "profile": "inference.profile",
    "read_sample": "data.reading",
    "series": "laws.composition",
    "study": "studies.driver",
    "summarize": "data.summary",
    "truncated_poisson_test": "inference.counts",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"lifedist has no {name!r}. It has: {', '.join(_HOMES)}.")
    home = import_module(f"lifedist.{_HOMES[name]}")
    globals()[name] = home if _HOMES[name] == name else getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(_HOMES)
