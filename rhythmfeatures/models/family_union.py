"""`FamilyUnion`."""

from __future__ import annotations

from typing import Any, Self

from sklearn.pipeline import FeatureUnion


class FamilyUnion(FeatureUnion):
    """A `FeatureUnion` of families under their names, which also answers to their former names."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        from .._compat.family_names import with_former_names

        return with_former_names(self, super().get_params(deep))

    def set_params(self, **params: Any) -> Self:
        from .._compat.family_names import under_present_names

        return super().set_params(**under_present_names(self, params))

    @property
    def named_transformers(self) -> Any:
        from .._compat.family_names import with_former_names

        return with_former_names(self, super().named_transformers)

    def __getitem__(self, name: str) -> Any:
        from .._compat.family_names import under_present_names

        return super().__getitem__(*under_present_names(self, {name: None}))
