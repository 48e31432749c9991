"""Columns that say of each row what kind of beat it is, or that it is none."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.compiled import Bools
from ...data.labels import BEAT_SYMBOLS
from .cells import Field
from .vocabulary import role_of, says

#: The WFDB symbols of annotations that are not beats.
MARK_SYMBOLS = tuple('~|sT*D"=p^t+u![]@x()')

# What tables write for a beat in place of its WFDB symbol.
_SPELLINGS = {
    "N": ("normal", "sinus"),
    "S": ("sveb", "sve", "pac", "apc", "apb", "supraventricular"),
    "V": ("veb", "pvc", "vpc", "ves", "ventricular"),
    "F": ("fusion",),
    "/": ("paced",),
    "Q": ("u", "p", "unknown", "unclassified", "unclassifiable"),
    "|": ("artefact", "artifact", "noise"),
}
_SYMBOL_OF = {text: symbol for symbol, texts in _SPELLINGS.items() for text in texts}
_SYMBOLS = {*BEAT_SYMBOLS, *MARK_SYMBOLS}

_YES, _NO = {"true", "yes", "y", "wahr", "1", "1.0"}, {"false", "no", "n", "falsch", "0", "0.0"}
_FAULT = (
    r"off ?line|bad|poor|invalid|arti?e?facts?|nois[ey]|dropout|rejected|excluded|leads? ?off|"
    r"blocker|outlier|unreliable|unusable"
)
_HEALTH = r"(is)?valid|good|ok|usable|reliable|online|accepted|confidence"
_VERDICT = r"quality|status|flags?"
_MOST_CODES = 5
_NO_LABEL = [f"{code}{end}" for code in (-99, -999, -9999, -99999, 9999) for end in ("", ".0")]


def beat_symbols(field: Field) -> NDArray[np.str_] | None:
    """Each row's WFDB symbol, "" where it has none; None if these are no beat labels."""
    if role_of(field.name) == "rhythm" and not says(field.name, "beat"):
        return None
    codes, texts = pd.factorize(field.texts())
    symbols = [text if text in _SYMBOLS else _SYMBOL_OF.get(text.lower(), text) for text in texts]
    found = set(symbols) - {""}
    # Without a normal beat, letters such as "A" and "B" are more likely classes.
    is_plain = "N" in texts or says(field.name, "beat|symbols?")
    if is_plain and found <= _SYMBOLS and found & set(BEAT_SYMBOLS):
        return np.array(symbols, dtype=np.str_)[codes]
    return None


def flagged_rows(field: Field) -> Bools | None:
    """The rows that a column of flags calls unusable; None for any other column."""
    is_fault, is_health = says(field.name, _FAULT), says(field.name, _HEALTH)
    if says(field.name, "no|not|non|free|without") and is_fault != is_health:
        is_fault, is_health = is_health, is_fault
    if not (is_fault or is_health or says(field.name, _VERDICT)):
        return None
    codes, texts = pd.factorize(field.texts())
    answers = [text.lower() for text in texts]
    if not set(answers) <= _YES | _NO | {""}:
        if field.kind == "number" or len(answers) > 20:
            return None
        bad = np.array([says(answer, f"{_FAULT}|low") for answer in answers])
        return bad[codes] if bad.any() and role_of(field.name) == "other" else None
    if is_fault or is_health or (says(field.name, "quality") and field.kind == "text"):
        return np.array([answer in (_YES if is_fault else _NO) for answer in answers])[codes]
    return None


def is_unclear_flag(field: Field) -> bool:
    """Whether a column passes a verdict on rows in a few codes, without saying which is bad."""
    if not says(field.name, _VERDICT):
        return False
    answers = {text.lower() for text in pd.unique(field.texts())}
    is_coded = answers <= _YES | _NO | {""} or field.kind == "number"
    return is_coded and 1 < len(answers) <= _MOST_CODES


def label_texts(field: Field) -> NDArray[np.str_]:
    """The cells as text, with "" for the codes that stand for no label."""
    texts = field.texts()
    return np.where(np.isin(texts, _NO_LABEL), "", texts)
