"""The text that LabChart and AcqKnowledge export. Each names its channels in a block of its own.

That block is replaced by a row of headings on its last line, so that the rest is an ordinary table
and errors name the right line.
"""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from ...core.errors import InputError
from ..errors import NoBeatsError
from ..options import ReadOptions
from ..tables.cells import Table
from ..tables.dates import DAY
from ..tables.sources import text_table

_LABCHART_BLOCK = re.compile(r"(?:\w+=.*\n)+")
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)
_ACQKNOWLEDGE_HEAD = re.compile(r"((?:.*\n){0,4}?[\d.,]+ ?m?sec/sample.*\n)(\d+) channels?.*\n")
_PROGRAMS = {".acq": "AcqKnowledge", ".adicht": "LabChart", ".adidat": "LabChart"}


def is_labchart(text: str) -> bool:
    """Whether text starts like LabChart's export."""
    return text.startswith("Interval=") and "\nChannelTitle=" in text[:4000]


def labchart_table(text: str, options: ReadOptions) -> Table:
    """The channels under their titles. A clock may come before them, and a comment after."""
    block = _LABCHART_BLOCK.findall(text[:20_000])[0]
    pairs = (line.split("=", 1) for line in block.splitlines())
    stated = {key: value.strip().split("\t") for key, value in pairs}
    body = text[len(block) :]
    if "\nInterval=" in body:
        raise InputError("it holds several blocks. Export each as a file of its own.")
    body = re.sub(r"[\t ]+#.*", "", body) if "#" in body else body
    titles = stated.get("ChannelTitle", [])
    n_clocks = len(body[: body.find("\n")].rstrip().split("\t")) - len(titles)
    names = ["time (s)", "date"][: max(n_clocks, 0)] + titles
    title = f"sample interval: {stated['Interval'][0]}"
    table = _table(title, names, block.count("\n"), body, "\t", options)
    with suppress(KeyError, ValueError, OverflowError):
        days = float(stated["ExcelDateTime"][0].replace(",", "."))
        start = _SPREADSHEET_EPOCH + datetime.timedelta(seconds=round(days * DAY, 3))
        if n_clocks > 0 and stated.get("TimeFormat") == ["StartOfBlock"]:  # it may be a selection
            start += datetime.timedelta(seconds=float(table.fields[0].first_numbers[:1].sum()))
        table = replace(table, start=start)
    return table


def is_acqknowledge(text: str) -> bool:
    """Whether text starts like AcqKnowledge's export."""
    return bool(_ACQKNOWLEDGE_HEAD.match(text[:1000]))


def acqknowledge_table(text: str, options: ReadOptions) -> Table:
    """Each channel has a line of name and one of unit. Rows of their numbers and sizes follow."""
    titles, count = _ACQKNOWLEDGE_HEAD.findall(text[:1000])[0]
    n_titles, n_channels = titles.count("\n") + 1, int(count)
    *head, body = text.split("\n", n_titles + 2 * n_channels + 2)
    if len(head) < n_titles + 2 * n_channels + 2:
        raise InputError("its list of channels is cut short. Export it again.")
    *described, numbers, sizes = head[n_titles:]
    separator = options.separator or ("\t" if "\t" in numbers else ",")
    described = [line.replace(separator, " ").strip() for line in described]
    names = [f"{name} ({unit})" for name, unit in zip(described[::2], described[1::2], strict=True)]
    columns = [cell.strip() for cell in numbers.split(separator) if cell.strip()]
    if len(columns) > n_channels:
        names.insert(0, f"time ({columns[0].replace('milliSec', 'ms')})")
    if re.search(r"\d[.,]\d+[eE\t]|\d\.\d", sizes):  # not every version writes that row
        body = f"{head.pop()}\n{body}"
    elif len(set(re.findall(r"\d+", sizes))) > 1:
        raise InputError("its channels differ in length or rate. Export the ECG channel alone.")
    return _table(titles, names, len(head), body, separator, options)


def is_native_file(suffix: str) -> bool:
    """Whether this is the extension of either program's own format."""
    return suffix.lower() in _PROGRAMS


def refuse_native_file(suffix: str) -> NoReturn:
    """Say how to export such a file."""
    raise NoBeatsError(
        f"it is in {_PROGRAMS[suffix.lower()]}'s own format, which is not supported. Export the "
        "ECG as text with its header, which is."
    )


def _table(
    titles: str, names: list[str], n_lines: int, body: str, separator: str, options: ReadOptions
) -> Table:
    """The table whose body follows `n_lines` of titles and headings."""
    text = "\n" * (n_lines - 1) + f"{separator.join(names)}\n{body}"
    table = text_table(text, replace(options, separator=separator))
    return replace(table, remarks=titles, left_out=())
