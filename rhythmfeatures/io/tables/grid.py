"""The header and the data in a grid of cells, past titles, comments and empty rows."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.compiled import Bools, Ints
from ...core.errors import warn_of_doubt
from ...core.words import counted
from ..errors import NoBeatsError
from .cells import Field, Kind, Table, kind_of
from .vocabulary import MEASURE, is_voltage, role_of, says, unit_of

MAX_TITLE_ROWS = 300

_REMARK = re.compile(r"[^\W\d][^:=]{0,60}[:=]\s*\S.*")  # as in "Device: H10"
_FEWEST_ALIKE = 3


def grid_table(grid: NDArray[np.object_], lines: Ints | None = None) -> Table:
    """The table in a grid of strings, whose rows stand on these `lines` of the file."""
    lines = np.arange(len(grid)) + 1 if lines is None else lines
    if grid.size == 0:
        return Table([])
    _refuse_report(grid[:MAX_TITLE_ROWS])
    filled, is_comment = _filled_cells_and_comments(grid)
    used = np.flatnonzero(filled.any(axis=1) & ~is_comment)
    if len(used) == 0:
        return Table([])
    body = used[min(len(used) // 2, MAX_TITLE_ROWS) :]
    kinds = [Field("", 0, column[body[:: len(body) // 300 + 1]], body).kind for column in grid.T]
    if "number" not in kinds and "clock" not in kinds:  # a long footer may outweigh a short table
        kinds = [Field("", 0, column[used[:MAX_TITLE_ROWS]], used).kind for column in grid.T]
    top = used[:MAX_TITLE_ROWS].tolist()
    header, first = _header_and_first_row(grid, top, kinds)
    if first is None:
        return Table([])
    above, rows = [row for row in top if row < first], used[used >= first]
    rows, footer = np.split(rows, [len(rows) - _n_footer_rows(grid, rows, kinds)])
    if filled[rows].any(axis=0).sum() == 1 and not (np.diff(rows) > 1).all():
        # In a single column, an empty line is an empty cell, unless every other line is empty.
        rows = first + np.flatnonzero(~is_comment[first : rows[-1] + 1])
    names = _names(grid, above, header, first)
    if _lacks_name_of_row_numbers(names, grid[rows[:3]]):
        names = ["", *names[:-1]]
    fields = [Field(name, i, grid[rows, i], lines[rows]) for i, name in enumerate(names)]
    for field, kind in zip(fields, kinds, strict=True):
        if kind == "number":
            _check_both_ends(field, grid[above[-1:], field.position], lines[above[-1:]])

    inner_comments = first + np.flatnonzero(is_comment[first : rows[-1]])
    _warn_of_lost_rows(grid, [*above, *inner_comments[:MAX_TITLE_ROWS]], rows, kinds, lines)
    titles = np.flatnonzero(filled[:first].any(axis=1))[:MAX_TITLE_ROWS]
    skipped = {
        "above the headings": len(titles) - any(names),
        "of comments among the rows": len(inner_comments),
        "below the table": int(filled[rows[-1] + 1 :].any(axis=1).sum()),
    }
    return Table(
        fields,
        "\n".join(" ".join(filter(None, row)) for row in grid[[*titles, *footer]]),
        left_out=tuple(f"{counted(n, 'line')} {where}" for where, n in skipped.items() if n > 0),
    )


def _refuse_report(top: NDArray[np.object_]) -> None:
    """Rows of data are alike but for their numbers. In a report, each names another result."""
    texts = (" ".join(row) for row in top)
    wordings = Counter(re.sub(r"[\W\d_]+", " ", t).strip() for t in texts if re.search(r"\d", t))
    results = {wording for wording in wordings if says(wording, MEASURE)}
    n_results = sum(wordings[wording] for wording in results)
    n_data = sum(
        n
        for wording, n in wordings.items()
        if wording not in results and (n >= _FEWEST_ALIKE or not wording)
    )
    if len(results) > 1 and n_data < n_results:
        raise NoBeatsError(
            "it holds a summary of HRV results, and no beats. Export the intervals from which "
            "they were computed."
        )


def _n_footer_rows(grid: NDArray[np.object_], rows: Ints, kinds: list[Kind]) -> int:
    """The last rows that are words: set apart by an empty row, or with no number in any cell."""
    column = next((i for i, kind in enumerate(kinds) if kind in ("number", "clock")), 0)
    n_rows, is_plain = 0, True
    for count, row in enumerate(rows[:0:-1][:MAX_TITLE_ROWS], start=1):
        cell = next(cell for cell in grid[row] if cell.strip())
        is_worded = kind_of(cell) == "text" and re.search(r"[^\W\d]{2}", cell)
        if not is_worded or kind_of(grid[row, column]) in ("number", "clock"):
            break
        is_plain = is_plain and not {"number", "clock"} & set(map(kind_of, grid[row]))
        is_apart = rows[-count - 1] < row - 1
        if is_apart or (is_plain and not cell.strip()[0].isdigit()):
            n_rows = count
    return n_rows


def _warn_of_lost_rows(
    grid: NDArray[np.object_], skipped: list[int], rows: Ints, kinds: list[Kind], lines: Ints
) -> None:
    """A title or comment that is just like the rows below may be one of them."""

    def is_like_data(row: int) -> bool:
        cells = [grid[row, 0].lstrip("# "), *grid[row, 1:]]
        return all(
            cell in below if kind == "text" else kind_of(cell) == kind
            for cell, kind, below in zip(cells, kinds, grid[rows[:50]].T, strict=True)
        )

    if lost := [row for row in skipped if is_like_data(row)]:
        warn_of_doubt(
            f"left out {counted(len(lost), 'line')} like the rows of data, from line "
            f"{lines[lost[0]]} on, for being above the headings or marked as comments. Move or "
            "remove them; an empty cell marks a missing value."
        )


def _lacks_name_of_row_numbers(names: list[str], top: NDArray[np.object_]) -> bool:
    """R's write.table numbers the rows in a column for which it writes no heading."""
    is_short = len(names) > 1 and all(names[:-1]) and not names[-1] and all(top[:, -1])
    return is_short and top[:, 0].tolist() == ["1", "2", "3"] and role_of(names[0]) != "other"


def _filled_cells_and_comments(grid: NDArray[np.object_]) -> tuple[Bools, Bools]:
    codes, distinct = pd.factorize(grid.ravel())
    filled = np.array([bool(cell.strip()) for cell in distinct])[codes].reshape(grid.shape)
    is_marked = np.array([cell[:1] == "#" and kind_of(cell) != "empty" for cell in distinct])
    is_comment = is_marked[codes[:: grid.shape[1]]]
    for row, cell in enumerate(grid[:MAX_TITLE_ROWS, 0]):
        if not is_comment[row] and len(cell) < 20 and role_of(cell) in ("subject", "record"):
            # Below this header, "#12" beside other cells is a person.
            is_comment[row:] &= ~filled[row:, 1:].any(axis=1)
            break
    return filled, is_comment


def _header_and_first_row(
    grid: NDArray[np.object_], top: list[int], kinds: list[Kind]
) -> tuple[int | None, int | None]:
    """The row that names the intervals, if there is one, and the first row of data."""

    def numeric_cells(row: int) -> set[Kind]:
        pairs = zip(map(kind_of, grid[row]), kinds, strict=True)
        # A date above a column of numbers is a title.
        found: set[Kind] = {
            "text" if (cell, kind) == ("clock", "number") else cell
            for cell, kind in pairs
            if kind in ("number", "clock")
        }
        return found - {"empty"}

    data = [row for row in top if numeric_cells(row) and "text" not in numeric_cells(row)]
    header = next((row for row in top if _is_header(grid[row], kinds)), None)
    # Rows such as "Age, 54" may stand above a header. Many rows of bare numbers are data, and the
    # header among them is then reported as a bad cell.
    earlier = [row for row in data if header is not None and row < header]
    is_among_data = len(earlier) > 3 and any("text" not in map(kind_of, grid[r]) for r in earlier)
    if header is not None and not is_among_data:
        for row in (row for row in top if row > header):
            if _is_header(grid[row], kinds) and not _is_remark(grid[row]):
                header = row
            elif not (_is_units(grid[row]) or _is_remark(grid[row])):
                return header, row
    if not data or (header is not None and not is_among_data):
        return None, None

    def is_flawed_data(row: int) -> bool:
        """No header has a number in a number's place, a "NaN", or a word of the rows below."""
        cells = list(zip(grid[row], kinds, grid[data[:50]].T, strict=True))
        is_missing = not numeric_cells(row) and any(
            re.search(r"\w", cell) for cell, kind, _ in cells if kind == "number"
        )
        recurs = any(cell and kind == "text" and cell in below for cell, kind, below in cells)
        return bool(numeric_cells(row) - {"text"}) or is_missing or recurs

    first = top.index(data[0])
    while first and is_flawed_data(top[first - 1]):
        first -= 1
        if "text" in numeric_cells(top[first]):
            break  # reading it names the cell
    return None, top[first]


def _check_both_ends(field: Field, above: NDArray[np.object_], line: Ints) -> None:
    """Refuse a typo that passed for a header, and a summary that would pass for an interval."""
    last_title = Field("", field.position, above, line)
    if len(above) and _is_mistyped(last_title.cells[0]):
        raise last_title.error(0, "is not a number")
    is_counter = field.position == 0 and role_of(field.name) in ("rr", "time", "other")
    if is_counter and kind_of(field.cells[-1]) == "text":
        raise field.error(-1, "starts a row that is not data")


def _is_header(cells: NDArray[np.object_], kinds: list[Kind]) -> bool:
    """Whether a row names a column of numbers as intervals, and names the other columns too."""
    named = [bool(cell.strip()) for cell, kind in zip(cells, kinds, strict=True) if kind != "empty"]
    return all(named[1:]) and any(
        kind == "number" and role_of(cell) == "rr" for cell, kind in zip(cells, kinds, strict=True)
    )


def _is_remark(cells: NDArray[np.object_]) -> bool:
    return bool(_REMARK.fullmatch(cells[0].strip())) and not any(map(str.strip, cells[1:]))


def _is_mistyped(cell: str) -> bool:
    return kind_of(cell) == "text" and kind_of(cell.strip()[:-1]) == "number" and len(cell) > 2


def _names(
    grid: NDArray[np.object_], above: list[int], header: int | None, first: int
) -> list[str]:
    """The header's cells, with the units from a row of its own if there is one."""
    if not above:
        # numpy.savetxt writes the header as a comment.
        cells = [cell.lstrip("# ") for cell in grid[first - 1]] if first else []
        is_named = all(cells) and any(role_of(cell) in ("rr", "time", "signal") for cell in cells)
        is_named = is_named and not re.search(r"\d\d", "".join(cells))  # that is a remark
        return cells if is_named and max(map(len, cells)) < 30 else [""] * grid.shape[1]
    above = [row for row in above if not _is_rule(grid[row])] or above
    if header is not None:
        above = [row for row in above if row <= header or not _is_remark(grid[row])]
    last = [cell.strip() for cell in grid[above[-1]]]
    if header is None and _is_remark(grid[above[-1]]) and re.search(r"[:=]\s*\d", last[0]):
        return [""] * len(last)
    if len(above) > 1 and above[-1] != header and _is_units(grid[above[-1]]):
        return [f"{a.strip()} {b}".strip() for a, b in zip(grid[above[-2]], last, strict=True)]
    return last


def _is_rule(cells: NDArray[np.object_]) -> bool:
    return all(re.fullmatch(r"[-=_:\s]*", cell) for cell in cells)


def _is_units(cells: NDArray[np.object_]) -> bool:
    """Whether a row holds only units, such as "[ms]", or only rules, such as "-----"."""
    texts = [cell.strip() for cell in cells if cell.strip()]
    if _is_rule(cells):
        return True
    n_marked = sum(bool(unit_of(text) or text[0] in "[(" or is_voltage(text)) for text in texts)
    return 3 * n_marked >= len(texts) and not any(
        re.match(r"[-+]?\d", text) or role_of(text) == "rr" for text in texts
    )
