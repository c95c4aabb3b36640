"""Information criteria, for one fit or for an array of them."""

from typing import Any

import numpy as np


class Criteria:
    """They count `rank` parameters: those that are estimated and identified."""

    loglik: Any
    n: Any
    rank: int

    @property
    def aic(self) -> Any:
        return 2 * self.rank - 2 * self.loglik

    @property
    def aicc(self) -> Any:
        """NaN unless n exceeds rank + 1."""
        k = self.rank
        return self._penalised(2 * k * self.n / _positive(self.n - k - 1))

    @property
    def bic(self) -> Any:
        return self._penalised(self.rank * np.log(_positive(self.n)))

    @property
    def hqic(self) -> Any:
        return self._penalised(2 * self.rank * np.log(_positive(np.log(_positive(self.n)))))

    def _penalised(self, penalty: Any) -> Any:
        criterion = penalty - 2 * self.loglik
        return criterion if np.ndim(criterion) else float(criterion)


def _positive(value: Any) -> Any:
    return np.where(value > 0, value, np.nan)
