"""Every name that model text may use."""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

from derive.catalogue import bases, generators
from derive.catalogue.cubic import cubic_transmuted
from derive.catalogue.generators import lindley_g, order_statistic, transmuted
from derive.catalogue.power_series import power_series
from derive.declare.composed import Transformation, tx
from derive.declare.model import Model
from derive.declare.systems import mixture, parallel, series
from derive.declare.truncated import truncated
from derive.declare.variable import inverse, powered, scaled, shifted
from derive.declare.weighted import length_biased, slash


def _declared(module: ModuleType, kind: type[Model | Transformation]) -> dict[str, Any]:
    return {value.name: value for value in vars(module).values() if isinstance(value, kind)}


BASES: dict[str, Model] = _declared(bases, Model)
GENERATORS: dict[str, Transformation] = _declared(generators, Transformation)
LAYERS: dict[str, Callable[..., Model]] = {
    layer.__name__: layer
    for layer in (
        *(slash, cubic_transmuted, truncated, power_series, tx, scaled, shifted, powered),
        *(inverse, length_biased, order_statistic, series, parallel, mixture),
    )
}


def _named_models() -> dict[str, Model]:
    weibull = bases.weibull
    lindley_rayleigh = lindley_g(bases.rayleigh)
    slashed = slash(lindley_rayleigh)
    najm = {
        "lindley_rayleigh": lindley_rayleigh,
        "slash_lindley_rayleigh": slashed,
        "slash_lindley_rayleigh_poisson": power_series(slashed, "poisson"),
        "slash_lindley_rayleigh_geometric": power_series(slashed, "geometric"),
        "slash_lindley_rayleigh_logarithmic": power_series(slashed, "logarithmic"),
        "slash_lindley_rayleigh_binomial": power_series(slashed, "binomial", m=3),
        "slash_lindley_rayleigh_negative_binomial": power_series(slashed, "negative_binomial", k=2),
    }
    hassan = {
        "cubic_transmuted_weibull": cubic_transmuted(weibull),
        "cubic_transmuted_weibull_rahman2018": cubic_transmuted(weibull, "rahman2018"),
        "cubic_transmuted_weibull_rahman2019": cubic_transmuted(weibull, "rahman2019"),
        "cubic_transmuted_weibull_al_kadim": cubic_transmuted(weibull, "al_kadim"),
    }
    abed_al_amer = {
        "truncated_weibull_pareto": truncated(bases.weibull_pareto, 1, 4),
        "left_truncated_weibull_pareto": truncated(bases.weibull_pareto, 1),
        "right_truncated_weibull_pareto": truncated(bases.weibull_pareto, None, 4),
        "truncated_weibull": truncated(weibull, 1, 4),
    }
    sources: dict[str, Mapping[str, Model]] = {
        "Najm (2022)": najm,
        "Hassan (2024)": hassan,
        "Abed Al-Amer (2021)": abed_al_amer,
        "Topp and Leone (1955)": {"scaled_topp_leone": scaled(bases.topp_leone)},
        "Aryal and Tsokos (2011)": {"transmuted_weibull": transmuted(weibull)},
        "Mudholkar and Srivastava (1993)": {
            "exponentiated_weibull": generators.exponentiated(weibull)
        },
        "Gupta and Kundu (1999)": {
            "exponentiated_exponential": generators.exponentiated(bases.exponential)
        },
        "Marshall and Olkin (1997)": {
            "marshall_olkin_weibull": generators.marshall_olkin(weibull),
            "marshall_olkin_exponential": generators.marshall_olkin(bases.exponential),
        },
        "Lu and Shi (2012)": {"weibull_poisson": power_series(weibull, "poisson")},
    }
    return {
        name: model.named(name, reference)
        for reference, models in sources.items()
        for name, model in models.items()
    }


NAMED = _named_models()
MODELS = BASES | NAMED
VOCABULARY: dict[str, Any] = MODELS | GENERATORS | LAYERS
