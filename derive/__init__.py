"""Declare lifetime distributions, and derive and verify their formulas."""

from typing import Any

from derive.catalogue.power_series import count
from derive.catalogue.registry import VOCABULARY as _VOCABULARY
from derive.declare.composed import transformation
from derive.declare.formula import from_cdf, from_hazard, from_pdf, from_sf
from derive.declare.model import Model, p
from derive.errors import DeclarationError, VerificationError
from derive.errors import nearest as _nearest
from derive.exporting.run import export
from derive.properties.check import check
from derive.symbols import G, interval, positive, probability, real, region, x
from derive.text.models import model
from derive.verification.run import verify

__all__ = [
    "DeclarationError",
    "G",
    "Model",
    "VerificationError",
    "check",
    "count",
    "export",
    "from_cdf",
    "from_hazard",
    "from_pdf",
    "from_sf",
    "interval",
    "model",
    "p",
    "positive",
    "probability",
    "real",
    "region",
    "transformation",
    "verify",
    "x",
]


def __getattr__(name: str) -> Any:
    """Every base, named model and transformation of the catalogue is an attribute."""
    if name not in _VOCABULARY:
        raise AttributeError(f"derive has no {name!r}.{_nearest(name, __dir__())}")
    return _VOCABULARY[name]


def __dir__() -> list[str]:
    return [*__all__, *_VOCABULARY]
