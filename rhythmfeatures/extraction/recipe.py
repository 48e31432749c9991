"""Everything that decides a table's content, in a form that JSON can hold."""

from __future__ import annotations

import warnings
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..annotation.cleaning import check_way, clean, needs_cleaning
from ..core.columns import Column
from ..data.cleaning import CLEANING_COLUMNS
from ..data.recording import Recording
from ..data.spans import origin_time
from ..data.windows import META_COLUMNS, check_window_options, make_windows
from ..io.options import ReadOptions
from ..methods.cleaning.ways import Way
from ..transformers.artefacts import ArtefactMarker
from ..transformers.composites import all_parts
from ..transformers.families import HRV_FAMILIES
from .formats import Part
from .steps import Steps
from .stored_steps import agrees, from_json, own_code, to_json

_USUAL_WINDOW = 300  # intervals
_CLEANING_STEPS = ("ArtefactMarker", "BeatRepair", "NormalIntervals")


class OwnCodeError(ValueError):
    """A repeat lacks the user's code that made the table, or was given other code."""


@dataclass(frozen=True)
class Recipe:
    """How to read, clean, cut and transform each recording."""

    read: ReadOptions
    artefacts: ArtefactMarker | None
    windows: dict[str, Any]
    features: list[Any]
    clean: Way | None = None

    def __post_init__(self) -> None:
        check_way(self.clean)
        if self.artefacts is not None and not isinstance(self.artefacts, ArtefactMarker):
            raise ValueError(
                f"artefacts takes an ArtefactMarker; got {self.artefacts!r}. Use clean, or put "
                "the step first among the features."
            )
        if self.artefacts is not None and self.clean is not None:
            raise ValueError("Give clean or artefacts, not both.")

    def check(self, has_spans: bool) -> None:
        """Refuse whatever would fail for every recording."""
        options = map(self.windows.get, ("beats", "seconds", "step", "clock", "origin"))
        check_window_options(*options, has_spans=has_spans)  # type: ignore[misc]
        self.to_json()

    def columns(self) -> list[Column]:
        """The feature columns."""
        return self._steps.columns

    def meta_columns(self) -> dict[str, tuple[str, str]]:
        """The meaning and unit of each column that says where a row comes from."""
        *others, rhythm = META_COLUMNS.items()
        return dict([*others, *(CLEANING_COLUMNS.items() if self.clean else ()), rhythm])

    def apply(self, recording: Recording, spans: pd.DataFrame | None = None) -> Part:
        """The rows of one recording."""
        if self.artefacts is not None:
            marker = clone(self.artefacts).set_params(units="s")
            recording = replace(recording, rr=marker.transform([recording.rr])[0])
        recording = clean(recording, self.clean)
        windows = make_windows(recording, spans=spans, **self.windows)
        if not self._steps.needs_context:
            return Part(windows.meta, self._steps.table(windows.X))
        if self.windows.get("normal_only"):
            recording = replace(recording, rr=recording.normal_rr())
        # The times of spans are those of their sheet, and those of windows the recording's own.
        shift = 0.0 if spans is None else origin_time(recording, self.windows.get("origin"))
        table = (windows.meta[["start", "end"]] + shift).assign(recording=recording)
        return Part(windows.meta, self._steps.table(windows.X, table))

    def is_too_dirty(self, recording: Recording) -> bool:
        """Whether a recording's HRV would be exported from plainly dirty beats."""
        return self._gives_raw_hrv and needs_cleaning(recording)

    def to_json(self) -> dict[str, Any]:
        stored = {
            "read": asdict(self.read),
            "artefacts": to_json(self.artefacts),
            "clean": self.clean,
            "windows": {name: to_json(value) for name, value in self.windows.items()},
            "features": to_json(self.features),
        }
        if (answers := self._steps.answers) is not None:
            stored["answers"] = [
                [x if np.isfinite(x) else None for x in row] for row in answers.tolist()
            ]
        return stored

    @classmethod
    def from_json(cls, stored: dict[str, Any], features: list[Any] | None = None) -> Recipe:
        """The recipe of a description. `features` stand in for stored ones with a user's code."""
        names = list(dict.fromkeys(entry["own"] for entry in own_code(stored["features"])))
        if names and features is None:
            raise OwnCodeError(
                f"its features hold code from outside this library ({', '.join(names)}), which a "
                "repeat never imports by itself. In Python, pass the same features again: "
                "repeat_extraction(description, output, features=...)."
            )
        recipe = cls(
            ReadOptions(**stored["read"]),
            from_json(stored["artefacts"]),
            stored["windows"],
            list(from_json(stored["features"])) if features is None else features,
            stored["clean"],
        )
        if features is not None:
            recipe._check_features(stored)
        return recipe

    def _check_features(self, stored: dict[str, Any]) -> None:
        present = self.to_json()
        then, now = (np.array(each.get("answers", []), float) for each in (stored, present))
        if not (
            agrees(stored["features"], present["features"])
            and then.shape == now.shape
            and np.allclose(then, now, rtol=1e-6, atol=1e-12, equal_nan=True)
        ):
            raise OwnCodeError(
                "these are not the features that made the table: their parameters, or their "
                "results for simulated series, differ. Pass the same ones, or run extract anew."
            )
        for old, new in zip(*(own_code(s["features"]) for s in (stored, present)), strict=False):
            if len({old["source_sha256"], new["source_sha256"]} - {None}) > 1 and (
                old["own"].partition(".")[0] not in ("numpy", "scipy", "sklearn")
                and not old["own"].endswith("<lambda>")  # its source is the line around it
            ):
                warnings.warn(
                    f"The source of {old['own']} has changed since the table was made. It gives "
                    "the same for simulated series, but may not for the recordings.",
                    stacklevel=4,
                )

    @cached_property
    def _steps(self) -> Steps:
        to_json(self.features)  # what cannot be described is refused before it is tried
        return Steps(self.features, self.windows.get("beats") or _USUAL_WINDOW)

    @cached_property
    def _gives_raw_hrv(self) -> bool:
        steps = {type(part).__name__ for part in all_parts(self.features)}
        cleans = self.clean, self.artefacts, self.windows.get("normal_only")
        is_raw = not any(cleans) and steps.isdisjoint(_CLEANING_STEPS)
        return is_raw and any(column.family in HRV_FAMILIES for column in self.columns())
