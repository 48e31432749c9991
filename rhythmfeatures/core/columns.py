"""What a feature column means. Exported descriptions and the feature reference both use this."""

from __future__ import annotations

from typing import NamedTuple, Self


class _Description(NamedTuple):
    name: str
    meaning: str
    unit: str
    paper: str


class Column(_Description):
    """The description of one feature column.

    Attributes
    ----------
    name, meaning, unit : str
    paper : str
        The key of the paper behind the method, such as "Cysarz 2000", or "".
    family : str
        The group of features that an ablation leaves out together, such as "entropy". It is no
        item of the tuple, so a column unpacks into the four values above.

    Examples
    --------
    >>> Column("longest", "The longest interval", "s").unit
    's'
    """

    family: str = ""

    def __new__(
        cls, name: str, meaning: str = "", unit: str = "", paper: str = "", family: str = ""
    ) -> Self:
        column = super().__new__(cls, name, meaning, unit, paper)
        column.family = family
        return column

    def replace(self, **changes: str) -> Self:
        """The same column, with other values for some of its attributes."""
        return type(self)(**(self._asdict() | {"family": self.family} | changes))
