"""Model texts that cover the catalogue, for the sweep and the tests."""

import random

from derive.catalogue.cubic import FORMS
from derive.catalogue.registry import BASES, GENERATORS

_COUNTS = {
    "poisson": "",
    "geometric": "",
    "logarithmic": "",
    "binomial": ", m=3",
    "negative_binomial": ", k=2",
}

# Every layer, as text with {} for the model that it acts on.
LAYER_TEXTS = (
    *(f"{name}({{}})" for name in GENERATORS),
    *(f"{name}({{}})" for name in ("slash", "scaled", "shifted", "powered", "inverse")),
    *(f"cubic_transmuted({{}}, form={form!r})" for form in FORMS),
    *(
        f"power_series({{}}, {count!r}, {system!r}{option})"
        for count, option in _COUNTS.items()
        for system in ("series", "parallel")
    ),
    *(f"truncated({{}}, {window})" for window in ("0.3", "None, 1.5", "0.2, 3")),
    *(f"{name}({{}}, exponential)" for name in ("series", "parallel", "mixture")),
    "length_biased({})",
    "order_statistic({}, 2, 5)",
    "tx({}, lomax)",
)


def random_stack(rng: random.Random, layers: int) -> str:
    """A base under random layers. A few such texts are refused, as inverse(cure(...)) is."""
    text = rng.choice(list(BASES))
    for _ in range(layers):
        text = rng.choice(LAYER_TEXTS).format(text)
    return text
