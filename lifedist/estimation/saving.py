"""The JSON form of a fit."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifedist.bayes.priors import as_text
from lifedist.data.sample import Sample
from lifedist.errors import FitError, LifedistError
from lifedist.fitting.constraints import Constraints
from lifedist.fitting.status import Status
from lifedist.laws.family import Family
from lifedist.laws.family import family as find_family

if TYPE_CHECKING:
    from lifedist.estimation.result import Fit

KIND = "lifedist fit"
FORMAT_VERSION = 1
_REPORTED = ("params", "se", "loglik", "aic", "aicc", "bic", "hqic", "objective", "n", "rank")


def describe(fit: "Fit", with_data: bool) -> dict[str, Any]:
    saved = {
        "kind": KIND,
        "format": FORMAT_VERSION,
        "model": fit.family.name,
        "method": fit.method,
        "status": str(fit.status),
        "message": fit.message,
        **{name: getattr(fit, name) for name in _REPORTED},
        "covariance": fit.covariance.tolist(),
        **vars(fit.constraints),
        "options": _plain(fit.options),
        "family": fit.family.to_dict(),
    }
    return saved | {"data": fit.data.to_dict()} if with_data else saved


def restore(saved: Any, given: Any) -> dict[str, Any]:
    """The fields of the Fit that `describe` gave `saved` for."""
    if not isinstance(saved, Mapping) or saved.get("kind") != KIND:
        raise FitError("This is not a saved fit. Give a file that Fit.save wrote.")
    if saved.get("format") != FORMAT_VERSION:
        raise FitError(
            f"The fit is saved in format {saved.get('format')!r}, and this version reads format "
            f"{FORMAT_VERSION}. Upgrade lifedist."
        )
    if "data" not in saved:
        raise FitError("This is the summary of a fit, without its data. Save it with Fit.save.")
    try:
        family = Family.from_dict(saved["family"], None if given is None else find_family(given))
        values = tuple(float(saved["params"][name]) for name in family.parameters)
        family(*values)  # refuses values outside the domain
        covariance = np.array(saved["covariance"], dtype=float).reshape(len(values), len(values))
        if (covariance.diagonal() < 0).any():
            raise ValueError("a negative variance")
        asked = {name: saved[name] for name in ("fixed", "start", "bounds", "starts")}
        return {
            "family": family,
            "data": Sample.from_dict(saved["data"]),
            "method": str(saved["method"]),
            "status": Status(saved["status"]),
            "message": str(saved["message"]),
            # JSON has no infinities: a method other than likelihood may leave data impossible.
            "loglik": -np.inf if saved["loglik"] is None else float(saved["loglik"]),
            "objective": np.nan if saved["objective"] is None else float(saved["objective"]),
            "covariance": covariance,
            "options": dict(saved["options"]),
            "constraints": Constraints.checked(family, 1, **asked),
            "values": values,
        }
    except LifedistError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else error
        raise FitError(f"The saved fit is damaged ({fault}). Fit and save it again.") from None


def parse(text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise FitError(f"This is not a saved fit: it is not JSON ({error}).") from None


def read(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise FitError(f"Cannot read {path}: {error.strerror}.") from None


def write(path: str | os.PathLike[str], text: str) -> None:
    try:
        Path(path).write_text(text + "\n", encoding="ascii")
    except OSError as error:
        raise FitError(f"Cannot write {path}: {error.strerror}.") from None


def _plain(option: Any) -> Any:
    """An option as JSON can hold it. Any other object, such as a prior, is recorded as text."""
    if isinstance(option, Mapping):
        return {str(name): _plain(value) for name, value in option.items()}
    if isinstance(option, np.ndarray | np.generic):
        return option.tolist()
    if isinstance(option, list | tuple):
        return [_plain(value) for value in option]
    return option if isinstance(option, str | int | float | None) else as_text(option)
