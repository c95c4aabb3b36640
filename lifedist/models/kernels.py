"""A generated module's functions, with the model's constants bound."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifedist.models.domain import Array, Derivatives

# Elements at a time: a kernel's intermediates then stay in the processor's cache.
_BLOCK = 16_000


def bind(function: Callable[..., Any], constants: tuple[float, ...]) -> Callable[..., Any]:
    if not constants:
        return function
    values = tuple(map(np.float64, constants))
    return lambda *args: function(*args, *values)


def _in_blocks(function: Callable[..., Any]) -> Callable[..., Any]:
    def blocked(*args: Any) -> Any:
        whole = np.broadcast(*args)
        if whole.size <= 2 * _BLOCK:
            return function(*args)
        rows = whole.shape[0]
        step = max(1, _BLOCK * rows // whole.size)
        sliced = [np.ndim(arg) == whole.ndim and len(arg) == rows for arg in args]
        result = np.empty(whole.shape)
        for start in range(0, rows, step):
            part = slice(start, start + step)
            result[part] = function(
                *(a[part] if s else a for a, s in zip(args, sliced, strict=True))
            )
        return result

    return blocked


def _quiet(function: Callable[..., Any]) -> Callable[..., Any]:
    def quiet(*args: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(np.float64, args))

    return quiet


class Kernels:
    """Each takes its point and then the parameters, which broadcast and are not checked."""

    def __init__(self, module: Any, constants: tuple[float, ...]) -> None:
        def bound(name: str) -> Callable[..., Any]:
            return bind(getattr(module, name), constants)

        # Accurate, and right outside the support and at its ends.
        self.logpdf: Callable[..., Array] = _in_blocks(bound("logpdf"))
        self.logcdf: Callable[..., Array] = _in_blocks(bound("logcdf"))
        self.logsf: Callable[..., Array] = _in_blocks(bound("logsf"))
        self.loghazard: Callable[..., Array] = _in_blocks(bound("loghazard"))
        self.quantile: Callable[..., Array] = _in_blocks(bound("quantile"))
        self.at_position = bound("at_position")
        self.support = _quiet(bound("support"))
        self.moment_range = _quiet(bound("moment_range"))
        self.log_moment = _quiet(bound("log_moment"))
        self.logpdf_slope = _quiet(bound("logpdf_slope"))
        # Quick, for points strictly inside the support; the caller silences numpy's warnings.
        self.logpdf_derivatives: Callable[..., Derivatives] = bound("logpdf_derivatives")
        self.logcdf_derivatives: Callable[..., Derivatives] = bound("logcdf_derivatives")
        self.logsf_derivatives: Callable[..., Derivatives] = bound("logsf_derivatives")


class ThirdOrder:
    """Third derivatives in the parameters, in the order of combinations with replacement."""

    def __init__(self, module: Any, constants: tuple[float, ...]) -> None:
        self.logpdf, self.logcdf, self.logsf = (
            _quiet(bind(getattr(module, f"{name}_third"), constants))
            for name in ("logpdf", "logcdf", "logsf")
        )
