"""From the bytes of a text file to a grid of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from typing import BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import InputError
from ..options import MAX_CELLS, MAX_INTERVALS, check_size
from .vocabulary import is_only_a_unit

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GUESSED_ENCODING = "cp1252"
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_FRONT_MATTER = re.compile(r"---[ \t]*\n(?:(?:.*:.*|[ \t]*)\n){1,300}?---[ \t]*\n")
_NO_SEPARATOR = "\x1f"
_SAMPLE_LINES = 400
_SAMPLE_OF_A_LINE = 4000  # characters
_MAX_COLUMNS = 1000
_PIECE_BYTES = 2**22
_IS_SEPARATOR = np.isin(np.arange(256), list(b",;|\t"))


def check_text_size(file: BinaryIO) -> None:
    """Refuse text with too many lines or values, while holding only a piece of it."""
    feeds = returns = total = in_line = 0
    while piece := file.read(_PIECE_BYTES):
        codes = np.frombuffer(piece.replace(b"\0", b""), np.uint8)  # UTF-16 has them
        is_end, is_mark = (codes == ord("\n")) | (codes == ord("\r")), _IS_SEPARATOR[codes]
        is_mark[1:] |= (codes[1:] == ord(" ")) & ~(is_mark | (codes <= ord(" ")))[:-1]
        feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
        total += int(is_mark.sum())
        if is_end.any():
            in_line += int(is_mark[: is_end.argmax()].sum())
            check_size(in_line, MAX_INTERVALS, "or more values on a line")
            in_line = int(is_mark[len(codes) - is_end[::-1].argmax() :].sum())
        else:
            in_line += int(is_mark.sum())
        check_size(in_line, MAX_INTERVALS, "or more values on a line")
        check_size(max(feeds, returns), MAX_INTERVALS, "or more lines")
        check_size(total, MAX_CELLS, "or more cells")


def decode(content: bytes, encoding: str | None = None, *, is_cut: bool = False) -> str:
    """The text, with plain line ends. Without a mark or `encoding`: UTF-8, else Windows-1252.

    With `is_cut`, the content may end within a character.
    """
    if content.startswith(_OLD_OFFICE_FILE):
        raise InputError("it is an old or encrypted Excel file. Save it as plain .xlsx or .csv.")
    marked = _marked_encoding(content)
    try:
        name = encoding or marked or "utf-8"
        "".encode(name)  # a decoder would take "hex" and the like too
        text = codecs.getincrementaldecoder(name)().decode(content, not is_cut)
    except UnicodeError as error:
        if encoding:
            raise InputError(f"it is not {encoding} text ({error}). Correct encoding.") from None
        text = "\0" if marked else content.decode(GUESSED_ENCODING, errors="replace")
    except LookupError:
        raise ValueError(f"encoding must name a text encoding; got {encoding!r}.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:  # tables made from WFDB files keep the zero that ends a rhythm's name
        text = re.sub(r"(?m)((?:^|[,;\t \"])\([A-Z]+)\0(?=[,;\t\"\r]|$)", r"\1", text)
    if "\0" in text[:4096] or re.search(r"[\x01-\x08\x0e-\x1a]", text[:4096]):
        raise InputError(
            "it is a binary file of no supported format. Export it as text; a WFDB annotation or "
            "signal file needs its .hea header beside it."
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"the text is damaged: line {line} holds zero bytes. Copy it again.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def encoding_of(content: bytes) -> str:
    """The encoding that `decode` takes if none is given."""
    is_utf8 = content.isascii() or content.decode("utf-8", "ignore").encode() == content
    return _marked_encoding(content) or ("utf-8" if is_utf8 else GUESSED_ENCODING)


def _marked_encoding(content: bytes) -> str | None:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if not marked and head.count(0) > len(head) / 3 and head.strip(b"\0"):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def split_cells(text: str, separator: str | None = None) -> NDArray[np.object_]:
    """A row of strings for each line. Values that stand on one line become one column."""
    return cells_and_separator(text, separator)[0]


def cells_and_separator(text: str, separator: str | None) -> tuple[NDArray[np.object_], str]:
    """As `split_cells`, with the separator that was used; "" if each line is one cell."""
    check_size(text.count("\n"), MAX_INTERVALS, "lines")
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's own
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if block := _FRONT_MATTER.match(text):  # YAML, as PhysioZoo writes it
        text = re.sub(r"(?m)^(?=.)", "#", block[0]) + text[block.end() :]
    text = re.sub(r'(?m)^[ \t"]*(?:#|%|//)(.*)', _as_comment, text.rstrip("\n"))
    lines = _content_lines(text)
    separator = separator or find_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$|[ \t]+(?=[\[(])", "", text.replace("\t", " "))
    used = separator.replace(_NO_SEPARATOR, "")
    if _is_one_row(lines, separator):
        text, separator = _as_column(text, separator), _NO_SEPARATOR
    text, width = _within_width(text, separator)
    try:
        return (
            pd.read_csv(
                io.StringIO("\n" + text),  # an empty first row stops pandas from guessing an index
                sep=separator,
                header=None,
                names=range(max(width, 1)),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            ).to_numpy()[1:],
            used,
        )
    except pd.errors.ParserError as error:
        raise InputError(
            f"its rows do not form a table ({str(error).strip()}). Mend that line, or name the "
            "separator."
        ) from None


def find_separator(text: str) -> str:
    """The character between the cells of a row; one that never occurs if rows have one cell."""
    return _find_separator([line[:_SAMPLE_OF_A_LINE] for line in _content_lines(text)])


def _content_lines(text: str) -> list[str]:
    return [line.strip(" ") for line in _sample(text) if line.strip() and line[0] != "#"]


def _is_one_row(lines: list[str], separator: str) -> bool:
    """Whether all values stand on one line, perhaps below a heading."""
    if not 0 < len(lines) <= 2 or separator == _NO_SEPARATOR or not re.search(r"\d", lines[-1]):
        return False
    return len(lines) == 1 or (not re.search(r"\d", lines[0]) and separator not in lines[0])


def _as_column(text: str, separator: str) -> str:
    lines = [line for line in text.split("\n") if line.strip()]
    row = max(i for i, line in enumerate(lines) if line[0] != "#")
    check_size(lines[row].count(separator), MAX_INTERVALS, "values")
    if '"' in lines[row]:
        cells = _parse_line(lines[row], separator)
        lines[row] = "\n".join(cell.replace('"', "") for cell in cells)
    else:
        lines[row] = re.sub(" {2,}", " ", lines[row]).replace(separator, "\n")
    return "\n".join(lines[: row + 1]).rstrip()


def _within_width(text: str, separator: str) -> tuple[str, int]:
    """The number of columns. A title of many cells is cut, so that it widens no other row."""
    sample, n_lines = _sample(text), text.count("\n") + 1
    limit = min((4 * len(text) + 10**6) // n_lines, _MAX_COLUMNS)
    widths = [
        len(_parse_line(line, separator))
        if line.count(separator) < 100 * _MAX_COLUMNS
        else line.count(separator) + 1
        for line in sample
    ]
    if max(widths) <= limit:
        return text, max(widths)
    n_titles = min(len(sample), _SAMPLE_LINES) // 2
    width = max(1, *widths[n_titles:])
    if width > limit:
        raise InputError(
            f"it has a row of {width:,} values. Save each series as a column, with one value a row."
        )
    *titles, body = text.split("\n", n_titles)
    for row, line in enumerate(titles):
        if widths[row] > width:
            *cells, rest = line.replace('"', "").split(separator, width)
            if line[0] != "#" and re.fullmatch(r"[\d\W]*\d[\d\W]*", rest[:1000]):
                raise InputError(f"line {row + 1} has {widths[row]:,} values. Put one on each row.")
            titles[row] = separator.join(cells)
    return "\n".join([*titles, body]), width


def _as_comment(match: re.Match[str]) -> str:
    return "#" + match[1].replace('"', "")


def _sample(text: str) -> list[str]:
    """The first lines and the last."""
    head = text[: 2**22].split("\n", _SAMPLE_LINES)
    if len(head) <= _SAMPLE_LINES:
        return text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    rest = text[max(sum(map(len, head[:-1])) + _SAMPLE_LINES, len(text) - 2**20) :]
    return head[:-1] + rest.rsplit("\n", _SAMPLE_LINES)[1:]


def _parse_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError("a line is too long for a table. Save one value a line.") from None


def _find_separator(lines: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', _stand_in, line) for line in lines]
    # Titles are no guide, so the lines that are mostly numbers decide.
    data = [
        line for line in bare if re.search(r"(^|[\s,;|])[-+]?\.?\d[\d.:]*($|[\s,;|])", line)
    ] or bare
    for candidate in "\t;|":
        if 2 * sum(candidate in line for line in data) > len(data):
            return candidate
    if _marks_lie_inside_numbers(bare, data):
        return _NO_SEPARATOR
    spaced = [line for line in data if re.search(r"[^\s,]\s+[^\s,]", line)]
    if 2 * len(spaced) > len(data) and all(
        re.fullmatch(r"[-+]?\d+(,\d+)?", word) for word in spaced[-1].split()
    ):
        return " "
    if 2 * sum("," in line for line in data) > len(data):
        return ","
    clock_only = all(re.fullmatch(r"\S+ \d+:\d\d\S*", line) for line in spaced)
    return " " if 2 * len(spaced) > len(data) and not clock_only else _NO_SEPARATOR


def _stand_in(quoted: re.Match[str]) -> str:
    """A cell of the same kind that holds no separator."""
    return "0.0" if re.fullmatch(r'"[-+\s]*\d[-+\d\s.,:eET]*"', quoted[0]) else "name"


def _marks_lie_inside_numbers(lines: list[str], data: list[str]) -> bool:
    """Whether lines such as "0,822" or "1 022" are one number each, and not two columns."""
    matches = [re.fullmatch(r"(-?\d+)(?:([, ])(\d+))?", line) for line in data]
    pairs = [match for match in matches if match and match[2]]
    if not pairs or 2 * sum(map(bool, matches)) <= len(data):
        return False
    mark = Counter(pair[2] for pair in pairs).most_common(1)[0][0]
    if any(pair[3][0] == "0" and len(pair[3]) > 1 for pair in pairs):
        return True
    first = lines.index(next(match[0] for match in matches if match))
    titles = [line for line in lines[:first] if not re.match(r"[-\d]|nan?\b", line, re.IGNORECASE)]
    names = re.fullmatch(r"[^,]*,([^,]+)", titles[-1]) if titles and mark == "," else None
    if names and titles[-1] not in data and not is_only_a_unit(names[1]):
        return False  # a header with two names
    lefts = np.array([float(pair[1]) for pair in pairs])
    steps = np.diff(lefts)
    counts_or_times = len(steps) and ((steps == 1).mean() > 0.97 or (abs(steps) > 100).mean() > 0.9)
    counts_or_times = counts_or_times and max((steps > 0).mean(), (steps < 0).mean()) > 0.9
    # Whole seconds never go 1, 1, ..., 2, 2, ... with a plausible interval after every comma.
    numbers_people = (
        len(pairs) == len(data) > 9
        and lefts[0] >= 1
        and steps.min() == 0 < steps.max()
        and min(int(pair[3]) for pair in pairs) >= 250
    )
    is_grouped = mark == "," or all(len(pair[1]) == 1 and len(pair[3]) == 3 for pair in pairs)
    return is_grouped and not counts_or_times and not numbers_people
