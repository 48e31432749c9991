"""What the members of `HRV` share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.hrv.family import Family, measure_batch
from .base import FeatureTransformer


class HRVFamily(FeatureTransformer):
    """A transformer over one family of `methods.hrv`, which has this `_name` in the registry."""

    _name: str

    def columns(self) -> list[Column]:
        return [
            Column(f"hrv_{name}", meaning, unit, "", self._name)
            for name, (meaning, unit) in self._family().descriptions.items()
        ]

    def _compute(self, batch: Batch) -> Floats:
        return measure_batch(batch, [self._family()])

    def _family(self) -> Family:
        raise NotImplementedError


def tables_of(members: Sequence[HRVFamily], batch: Batch) -> list[Floats]:
    """Each member's table, from one pass in which they share their sorting and differences."""
    families = [member._family() for member in members]
    stops = np.cumsum([len(family.descriptions) for family in families], dtype=np.int64)
    return np.split(measure_batch(batch, families), stops[:-1], axis=1) if members else []
