"""The files that lie among recordings and are none, which a search of a folder passes over.

A file that might be someone's only recording is never passed over, even if it cannot be read.
Reading it then says what is wrong.
"""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from ..core.errors import InputError
from .devices import empatica
from .options import ReadOptions
from .readers import head_of, is_claimed
from .tables import arrays, nested, text
from .tables.vocabulary import names_beats, names_ecg, role_of, words_of

_DOCUMENTS = {".md", ".rst", ".html", ".shtml", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg"}
_DOCUMENTS |= {".py", ".ipynb", ".r", ".m", ".log", ".ini", ".toml", ".yaml", ".yml", ".db"}
_DOCUMENTS |= {".xws", ".gpx", ".mid", ".suspects", ".skops", ".pkl", ".pickle", ".joblib", ".npz"}
_DOCUMENT_STEMS = ("readme", "license", "licence", "annotators", "sha256sums", "md5sums")
_DOCUMENT_NAMES = ("suspects.csv", "export_cda.xml")
#: Tables with a row for each person or record.
_SHEETS = re.compile(
    r"metadata|clinical_data|cases|classes|labels|participants|demographics|subjects?[-_ ]?info"
)
_SHEET_COLUMNS = {"record", "subject", "class", "stage", "start", "end"}
#: The headings of what `predict` and `evaluate` write.
_OUR_RESULTS = re.compile(r"record,.*\b(probability|af burden|first beat)\b|test,(features|level),")
_OUR_MARK = b'"rhythmfeatures"'
_LARGEST_JSON_TO_TRY = 2**22  # bytes; no description or setting is larger


def is_document(name: str) -> bool:
    """Whether a file's name alone shows that it is no recording."""
    path = Path(name.lower())
    return (
        name.startswith((".", "~$", "RECORDS"))
        or name.endswith((".hea-", "~"))  # PhysioNet's earlier versions, and backups
        or path.suffix in _DOCUMENTS
        or path.stem in _DOCUMENT_STEMS
        or path.name in _DOCUMENT_NAMES
    )


def is_our_folder(folder: Path) -> bool:
    """Whether a folder is an output of this library, such as a Parquet dataset."""
    marks = list(folder.glob("[_.]*.json"))
    if folder.suffix:  # "study.json" may be a result about the recordings in "study"
        marks.append(folder.with_name(f"{folder.name}.json"))
    return any(_is_ours(mark) for mark in marks)


def is_companion(file: Path, siblings: set[str]) -> bool:
    """Whether a file is passed over. `siblings` are the names in its folder."""
    name, suffix = file.name, file.suffix.lower()
    if name.startswith(".") or (
        f"{name}.json" in siblings and _is_ours(file.with_name(f"{name}.json"))
    ):
        return True
    if is_claimed(file):
        return _is_ours(file)
    if is_document(name):
        return True
    if name in empatica.NOTES and not siblings.isdisjoint(("IBI.csv", "EDA.csv")):
        return True
    if suffix == ".csv" and f"{file.stem}annotations.txt" in siblings:
        return True  # the signal of Kaggle's MIT-BIH, whose reviewed beats lie beside it
    if (beats := re.sub(r"breaths\d*", "beats", name)) != name and beats in siblings:
        return True
    if suffix in (".zip", ".gz", ".bz2", ".xz") and file.stem in siblings:
        return True  # it has been unpacked
    if suffix in (".csv", ".tsv", ".txt"):
        return _holds_other_measurements(file)
    if suffix == ".json":
        return _is_ours(file) or not _is_json_of_beats(file)
    return f"{file.stem}.hea" not in siblings and _is_model(file)


def _is_ours(file: Path) -> bool:
    return _OUR_MARK in head_of(file)[:200]


def _is_model(file: Path) -> bool:
    if not head_of(file).startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return "schema.json" in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def _holds_other_measurements(file: Path) -> bool:
    head = head_of(file).decode("utf-8-sig", errors="replace")
    if empatica.is_sensor_file(head):
        return True
    names = [name for name in re.split(r"[,;\t]", head.partition("\n")[0]) if name.strip()]
    roles = {role_of(name) for name in names}
    plain = [words_of(name) for name in names]
    if (set(plain) <= _SHEET_COLUMNS and len(plain) > 1) or _OUR_RESULTS.match(",".join(plain)):
        return True
    if "rr" in roles or any(map(names_ecg, names)):
        return False
    if _SHEETS.fullmatch(file.stem.lower()):
        return len(names) > 1 and not re.search(r"^\s*[\d.]+[,;\t]", head)
    is_signal = "signal" in roles and roles <= {"signal", "time"} and "time" in roles
    return is_signal and not any(
        names_beats(n) or re.search(r"(?i)[muµ]v\b|volt|adc|ampl", n) for n in names
    )


def _is_json_of_beats(file: Path) -> bool:
    """Settings and descriptions may hold lists of numbers too, but not just one of beats."""
    try:
        if file.stat().st_size > _LARGEST_JSON_TO_TRY:
            return True
        content = text.decode(file.read_bytes())
        rank, tables = nested.best_tables(arrays.load_json(content), ReadOptions())
    except OSError:
        return True
    except InputError:
        head = head_of(file).decode(errors="replace")
        keys = re.findall(r'"([^"]{1,40})"\s*:\s*\[', head)
        return any(map(names_beats, keys)) or bool(re.search(r"(\d\d\s*,\s*[\d.]+){5}", head))
    if len({table.name for table in tables}) != 1:
        return False
    fields = tables[0].fields
    if rank > nested.PLAUSIBLE:
        return len(fields[0].cells) > 2
    is_bare = len(fields) <= 2 and not tables[0].name
    return (
        is_bare and len(fields[0].cells) >= 10 and (rank == nested.PLAUSIBLE or not fields[0].name)
    )
