"""Row weights, as `fit` takes them."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdlgbc import _core
from mdlgbc._arrays import Integers
from mdlgbc._devices import on_host
from mdlgbc._tables import Source


class Weights(NamedTuple):
    """Those above 0, since a row of weight 0 is left out before anything is learned."""

    values: list[float]  # Empty without weights.
    rows: Integers | None  # The rows that count, unless all do.
    total: int  # How many rows there are.

    @classmethod
    def of(cls, sample_weight: ArrayLike | None, count: int) -> Self:
        if sample_weight is None:
            return cls([], None, count)
        try:
            values = np.ma.filled(np.ma.asarray(on_host(sample_weight), dtype=np.float64), np.nan)
            if values.ndim > 1:
                raise ValueError(
                    f"it has the shape {values.shape}, and not one number for each row"
                )
            values = np.full(count, values) if values.ndim == 0 else values
            rows = _core.counted_rows(values.tolist(), count)
        except (TypeError, ValueError) as error:
            raise ValueError(f"sample_weight: {error}") from error
        return cls(values[rows].tolist(), rows if len(rows) < count else None, count)

    def select(self, source: Source, labels: NDArray[Any]) -> tuple[Source, NDArray[Any]]:
        if self.rows is None:
            return source, labels
        if source.height != len(labels):
            raise ValueError(f"there are {source.height} rows but {len(labels)} labels")
        return source.take(self.rows), labels[self.rows]

    def spread(self, values: NDArray[Any], filler: float) -> NDArray[Any]:
        """From a value for each row that counts, to one for every row."""
        if self.rows is None:
            return values
        every = np.full(self.total, filler, dtype=values.dtype)
        every[self.rows] = values
        return every
