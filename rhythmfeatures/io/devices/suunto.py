"""Suunto's XML logs: .sml, and the older .xml with several elements at the top."""

from __future__ import annotations

import datetime
import re
from dataclasses import replace
from xml.etree.ElementTree import ParseError

from defusedxml.ElementTree import XMLParser

from ...core.errors import InputError
from ...data.recording import Recording
from ..errors import NoBeatsError
from ..options import ReadOptions
from .intervals import RECORD_AGAIN, from_milliseconds, numbers_in

_PROLOGUE = re.compile(r"<\?xml\b[^>]*>|<!DOCTYPE[^>\[]*(\[[^\]]*\])?\s*>", re.IGNORECASE)


def read_suunto(text: str, options: ReadOptions) -> Recording:
    """Read the text of a Suunto log."""
    if "<!ENTITY" in text:
        raise InputError("the XML declares entities, which are never expanded. Export it again.")
    if not re.search(r"<(\w+:)?(R-R|IBI|sml|DeviceLog)\b", text):
        raise NoBeatsError(
            "it is XML with no R-R data, and of no known format. Export the intervals as a table."
        )
    log = _Log()
    try:
        parser = XMLParser(target=log, forbid_dtd=True)
        for part in ("<logs>", _PROLOGUE.sub("", text), "</logs>"):
            parser.feed(part)
        parser.close()
    except ParseError as error:
        raise InputError(f"the XML is truncated or damaged ({error}). Export it again.") from None
    blocks = ["".join(parts) for parts in log.texts["r-r/data"] or log.texts["ibi"]]
    if not blocks:
        raise NoBeatsError(f"the XML has no R-R data, as a Suunto log would. {RECORD_AGAIN}")
    try:
        start = datetime.datetime.fromisoformat("".join(log.texts["header/datetime"][0]).strip())
    except (IndexError, ValueError):
        start = None
    values = numbers_in(" 0 ".join(filter(str.strip, blocks)))  # a gap between two logs
    return replace(from_milliseconds(values, "the R-R or IBI list", options), start=start)


class _Log:
    """A parser's target that keeps the text of three kinds of element, and builds no tree."""

    def __init__(self) -> None:
        self.texts: dict[str, list[list[str]]] = {"r-r/data": [], "ibi": [], "header/datetime": []}
        self._path = [""]
        self._current: list[str] | None = None

    def start(self, tag: str, _attributes: object) -> None:
        name = tag.rpartition("}")[2].lower()
        self._current = None
        for key in (name, f"{self._path[-1]}/{name}"):
            if key in self.texts:
                self._current = []
                self.texts[key].append(self._current)
        self._path.append(name)

    def data(self, text: str) -> None:
        if self._current is not None:
            self._current.append(text)

    def end(self, _tag: str) -> None:
        self._path.pop()
        self._current = None

    def close(self) -> None:
        pass
