"""The files that lie among recordings and are none, which a search of a folder passes over.

A file that might be someone's only recording is never passed over, even if it cannot be read.
Reading it then says what is wrong.
"""

from __future__ import annotations

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ..core.errors import InputError
from ..data.sheets import ANSWERS, may_name_people, plain_heading
from .devices import empatica
from .options import ReadOptions
from .readers import File, head_of, is_claimed
from .tables import arrays, nested, text
from .tables.sources import parquet_table
from .tables.vocabulary import names_beats, names_ecg, role_of, words_of
from .tables.workbooks import every_sheet
from .wfdb.annotations import RESOLUTION_NOTE

_DOCUMENTS = {".md", ".rst", ".html", ".shtml", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg"}
_DOCUMENTS |= {".py", ".ipynb", ".r", ".m", ".log", ".ini", ".toml", ".yaml", ".yml", ".db"}
_DOCUMENTS |= {".xws", ".gpx", ".mid", ".suspects", ".skops", ".pkl", ".pickle", ".joblib", ".npz"}
_DOCUMENT_STEMS = ("readme", "license", "licence", "annotators", "sha256sums", "md5sums")
_DOCUMENT_NAMES = ("export_cda.xml",)
#: Tables with a row for each person or record.
_SHEETS = re.compile(
    r"metadata|clinical_data|cases|classes|labels|participants|demographics|subjects?[-_ ]?info"
)
_SHEET_COLUMNS = {"record", "subject", "class", "stage", "start", "end"}
_DECISIONS = {"action", "new label", "new time"}
_TITLE_ROWS, _ROWS_SEEN = 10, 200
_LARGEST_SHEET = 2**20  # bytes of a workbook or Parquet file
#: What `annotate` puts into its folder, which may hold recordings too.
_ANNOTATIONS_MARK = "_annotations.json"
#: The headings of what `predict`, `audit` and `evaluate` write.
_OUR_RESULTS = re.compile(
    r"record,(.*\b(probability|af burden|first beat)\b|beat,time,kind,)|test,(features|level),"
)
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
    marks = [mark for mark in folder.glob("[_.]*.json") if mark.name != _ANNOTATIONS_MARK]
    if folder.suffix.lower() == ".parquet":  # "study.json" may be about the recordings in "study"
        marks.append(folder.with_name(f"{folder.name}.json"))
    return any(_is_ours(mark) for mark in marks)


def is_our_annotation(file: Path, siblings: set[str]) -> bool:
    """Whether `annotate` wrote this file about a recording that lies elsewhere."""
    if _ANNOTATIONS_MARK not in siblings:
        return False
    if file.suffix == ".ann":
        return RESOLUTION_NOTE.encode() in head_of(file)[:100]
    return file.name.endswith(".beats.csv") and head_of(file).startswith(b"beat,time,")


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
    if name in ("summary.csv", "episodes.csv") and _ANNOTATIONS_MARK in siblings:
        return head_of(file).startswith(b"record,")
    if suffix in (".csv", ".tsv", ".txt"):
        opening = File(file).opening
        return _is_sheet(_rows_of_text(opening)) or _holds_other_measurements(file, opening)
    if suffix in (".xlsx", ".parquet"):
        return any(map(_is_sheet, _small_tables(file)))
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


def _rows_of_text(opening: str) -> list[list[str]]:
    lines = opening.split("\n")[:_ROWS_SEEN]
    if not any("record" in line.lower() for line in lines[:_TITLE_ROWS]):
        return []
    separator = max("\t;|,", key=opening.count)
    return [[cell.strip(' "') for cell in line.split(separator)] for line in lines]


def _small_tables(file: Path) -> list[list[list[str]]]:
    """The first rows of each table in a workbook or Parquet file that could be a sheet."""
    with suppress(InputError, OSError):  # reading it reports that
        if file.stat().st_size > _LARGEST_SHEET:
            return []
        if file.suffix.lower() == ".xlsx":
            return [sheet.grid[:_ROWS_SEEN].tolist() for sheet in every_sheet(file).values()]
        columns = [[f.name, *map(str, f.cells[:_ROWS_SEEN])] for f in parquet_table(file).fields]
        return [[list(row) for row in zip(*columns, strict=True)]]
    return []


def _is_sheet(rows: list[list[str]]) -> bool:
    """Whether a table says something of records, and is no long table of their beats."""
    for number, row in enumerate(rows[:_TITLE_ROWS]):
        names = [plain_heading(cell) for cell in row]
        if "record" not in names:
            continue
        if not _DECISIONS.isdisjoint(map(words_of, names)):
            return True
        if {"start", "end"} <= set(names):
            return not any(role_of(name) == "rr" or names_ecg(name) for name in names)
        place = names.index("record")
        records = [row[place] for row in rows[number + 1 :] if len(row) > place and row[place]]
        has_answer = any(name in ANSWERS or may_name_people(name) for name in names)
        # A column "record" that goes 1, 2, 3 beside intervals or times only numbers the beats.
        has_beats = any(role_of(name) in ("rr", "time") or names_ecg(name) for name in names)
        is_numbered = has_beats and all(map(str.isdigit, records)) and len(records) > _TITLE_ROWS
        return has_answer and len(set(records)) == len(records) and not is_numbered
    return False


def _holds_other_measurements(file: Path, head: str) -> bool:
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
        rank, tables, _ = nested.best_tables(arrays.load_json(content), ReadOptions())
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
