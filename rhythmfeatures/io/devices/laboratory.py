"""The text that LabChart and AcqKnowledge export. Each names its channels in a block of its own.

That block is rewritten as comments and a row of headings, on as many lines, so that the rest is an
ordinary table and errors name the right line.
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
_ACQKNOWLEDGE_HEAD = re.compile(r".*\n([\d.,]+ ?m?sec/sample)\W*\n(\d+) channels?\W*\n")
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
    table = _table(f"sample interval: {stated['Interval'][0]}", names, block, body, "\t", options)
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
    step, count = _ACQKNOWLEDGE_HEAD.findall(text[:1000])[0]
    n_channels = int(count)
    *head, body = text.split("\n", 5 + 2 * n_channels)
    if len(head) < 5 + 2 * n_channels:
        raise InputError("its list of channels is cut short. Export it again.")
    separator = options.separator or ("\t" if "\t" in head[-2] else ",")
    described = [line.replace(separator, " ").strip() for line in head[3:-2]]
    names = [f"{name} ({unit})" for name, unit in zip(described[::2], described[1::2], strict=True)]
    columns = [cell.strip() for cell in head[-2].split(separator) if cell.strip()]
    if len(columns) > n_channels:
        names.insert(0, f"time ({columns[0].replace('milliSec', 'ms')})")
    if len(set(re.findall(r"\d+", head[-1]))) > 1:
        raise InputError("its channels differ in length or rate. Export the ECG channel alone.")
    return _table(step, names, "\n" * len(head), body, separator, options)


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
    rate: str, names: list[str], head: str, body: str, separator: str, options: ReadOptions
) -> Table:
    comments = f"# {rate.replace(',', '.')}" + "\n" * max(head.count("\n") - 1, 1)
    text = f"{comments}{separator.join(names)}\n{body}"
    return replace(text_table(text, replace(options, separator=separator)), left_out=())
