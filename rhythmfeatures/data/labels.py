"""The one vocabulary of beat and rhythm labels.

A recording keeps its labels as its source spells them. Ask the functions here what they mean.
"""

from __future__ import annotations

import re
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..core.compiled import Bools
from ..core.errors import check_choice

#: The WFDB symbols that mark a beat. Every other symbol marks something else.
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
#: The symbols of conducted sinus beats, which `normal_only` keeps.
NORMAL_LABELS = ("N", "L", "R", "B")
#: The classes of the AAMI standard other than "N", and their symbols: supraventricular and
#: ventricular ectopic beats, fusion beats, and paced or unknown beats.
BEAT_CLASSES = {"SVEB": "AaJS", "VEB": "VEr", "F": "F", "Q": "/fQ?"}
#: The types that a model gives a beat: normal, supraventricular and ventricular ectopic.
BEAT_TYPES = ("N", "S", "V")
#: The same types as the AAMI standard spells them.
LONG_BEAT_TYPES = ("N", "SVEB", "VEB")
TypeNames = Literal["short", "long"]

#: WFDB's names of atrial fibrillation (AF) and of sinus rhythm, which the library itself writes.
AF_RHYTHM, SINUS_RHYTHM = "AFIB", "N"

RhythmClass = Literal["af", "flutter", "sinus", "other", ""]

# In capitals, without spaces or punctuation. A label that joins AF and flutter, as VitalDB's does,
# counts as AF, which is far the commoner of the two.
_SPELLINGS: dict[RhythmClass, tuple[str, ...]] = {
    "af": ("AFIB", "AF", "ATRIALFIBRILLATION", "AFIBAFL", "AFAFL", "AFLAFIB", "AFLAF"),
    "flutter": ("AFL", "AFLUT", "AFLUTTER", "ATRIALFLUTTER"),
    "sinus": ("N", "NSR", "SR", "SBR", "NORMAL", "SINUS", "SINUSRHYTHM", "NORMALSINUSRHYTHM"),
    "": ("",),
}
_CLASS_OF_SPELLING = {text: name for name, texts in _SPELLINGS.items() for text in texts}


def beat_classes(labels: NDArray[np.str_]) -> NDArray[np.str_]:
    """The class of each WFDB beat symbol: "N", or a key of `BEAT_CLASSES`."""
    matches = [np.isin(labels, list(symbols)) for symbols in BEAT_CLASSES.values()]
    return np.select(matches, list(BEAT_CLASSES), "N")


def named_types(classes: ArrayLike, type_names: TypeNames = "short") -> NDArray[np.str_]:
    """Results of `beat_classes`, in which short names are "S" and "V" for "SVEB" and "VEB"."""
    check_choice("type_names", type_names, ("short", "long"))
    named = np.asarray(classes, dtype=np.str_)
    return named.astype("U1") if type_names == "short" else named  # a short name is the initial


def are_ectopic(labels: NDArray[np.str_]) -> Bools:
    """Whether each WFDB beat symbol is of class "SVEB" or "VEB"."""
    return np.isin(beat_classes(labels), ("SVEB", "VEB"))


def are_normal(labels: NDArray[np.str_]) -> Bools:
    """Whether each WFDB beat symbol is that of a conducted sinus beat."""
    return np.isin(labels, NORMAL_LABELS)


def rhythm_class(rhythm: object) -> RhythmClass:
    """What one rhythm label means, in any common spelling; "" if there is no label."""
    if pd.isna(rhythm):
        return ""
    return _CLASS_OF_SPELLING.get(re.sub(r"[\W_]", "", str(rhythm)).upper(), "other")


def rhythm_classes(rhythms: ArrayLike) -> NDArray[np.str_]:
    """`rhythm_class` of each label in a 1-D sequence."""
    labels = np.asarray(rhythms)
    if labels.dtype.kind != "U":
        labels = np.where(pd.isna(labels), "", labels).astype(np.str_)
    # A rhythm lasts for many beats, so only the first label of each run is looked at.
    starts = np.flatnonzero(np.append(len(labels) > 0, labels[1:] != labels[:-1]))
    distinct, of_run = np.unique(labels[starts], return_inverse=True)
    classes = np.array([rhythm_class(label) for label in distinct], dtype=np.str_)
    return np.repeat(classes[of_run], np.diff(starts, append=len(labels)))


def are_af(rhythms: ArrayLike) -> Bools:
    """Tell which rhythm labels mean atrial fibrillation (AF), however a database spells it.

    Parameters
    ----------
    rhythms : array-like of str
        Such as `Recording.rhythms` or `Windows.meta.rhythm`.

    Returns
    -------
    ndarray of bool
        False for a missing label and for flutter. A label that joins AF and flutter is True.

    Examples
    --------
    >>> are_af(["AFIB", "AF", "AFIB/AFL", "AFL", "N", None]).tolist()
    [True, True, True, False, False, False]
    """
    return rhythm_classes(rhythms) == "af"
