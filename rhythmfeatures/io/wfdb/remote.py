"""One version of a database on PhysioNet's file server, or on a mirror with the same layout."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import requests

from ..atomic import replacing
from ..options import MAX_BYTES
from .annotations import read_annotations
from .epochs import EPOCH_ANNOTATORS
from .headers import read_header
from .records import BEAT_ANNOTATORS, PLAIN_NAME

#: Beats, labelled epochs, and the ST episodes of ltstdb.
_WANTED_ANNOTATORS = (*BEAT_ANNOTATORS, *EPOCH_ANNOTATORS, "sta")
_CHECKSUM_LINE = re.compile(r"^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(.+?)\r?$", re.MULTILINE)
_DEEPEST_FOLDER = 8


class RemoteDatabase:
    """Fetches verified headers and annotations. A fault is an OSError or a ValueError."""

    def __init__(self, session: requests.Session, url: str, timeout: float) -> None:
        self._session, self._url, self._timeout = session, url, timeout

    def records(self, wanted: Sequence[str] | None = None) -> list[str]:
        """All records, or those that `wanted` names by themselves or by a folder."""
        found = list(dict.fromkeys(self._records_in("", wanted)))
        for name in wanted or ():
            if not any(_is_within(record, name) for record in found):
                raise ValueError(f"its list of records has no {name!r}")
        if not found:
            raise ValueError("its list of records is empty")
        return found

    def fetch_record(self, record: str, folder: Path, annotator: str | None) -> None:
        """Put a record's files in `folder`. The header comes last, and so marks a whole record."""
        names = dict.fromkeys([*self._annotators, *filter(None, [annotator])])
        files = [f"{record}.{name}" for name in names]
        if self._checksums:
            contents = {file: self._get(file) for file in files if file in self._checksums}
        else:  # not every record has every annotator, and only asking tells
            answers = {file: self._get_if_there(file) for file in files}
            contents = {file: content for file, content in answers.items() if content is not None}
        contents[f"{record}.hea"] = self._get(f"{record}.hea")
        (folder / record).parent.mkdir(parents=True, exist_ok=True)
        for file, content in contents.items():
            with replacing(folder / file, is_output=False) as temporary:
                temporary.write_bytes(content)
                if file not in self._checksums:
                    _check_form(file, temporary)

    def _records_in(self, folder: str, wanted: Sequence[str] | None) -> list[str]:
        if folder.count("/") > _DEEPEST_FOLDER:
            raise ValueError("its lists of records are nested without end")
        entries = self._get(f"{folder}RECORDS").decode("utf-8-sig").split()
        if not all(re.fullmatch(rf"{PLAIN_NAME}(/{PLAIN_NAME})*/?", entry) for entry in entries):
            raise ValueError("its list of records has entries that are not plain record names")
        records = []
        for path in (folder + entry for entry in entries):
            is_wanted = wanted is None or any(_is_within(path, name) for name in wanted)
            if not path.endswith("/"):
                records += [path] * is_wanted
            elif is_wanted or any(name.startswith(path) for name in wanted or ()):
                records += self._records_in(path, wanted)
        return records

    @cached_property
    def _annotators(self) -> Sequence[str]:
        listing = None if self._checksums else self._get_if_there("ANNOTATORS")
        if listing is None:
            return _WANTED_ANNOTATORS
        listed = re.findall(r"^\w+", listing.decode("utf-8-sig", "replace"), re.MULTILINE)
        return [name for name in _WANTED_ANNOTATORS if name in listed]

    @cached_property
    def _checksums(self) -> dict[str, str]:
        """The SHA-256 of each file; empty if the server has no such list."""
        content = self._request("SHA256SUMS.txt")
        if content is None:
            return {}
        text = content.decode("utf-8-sig", "replace")
        lines = _CHECKSUM_LINE.findall(text)
        if len(lines) != sum(map(bool, map(str.strip, text.splitlines()))):
            raise ValueError("SHA256SUMS.txt is not a whole list of checksums")
        return {file: digest.lower() for digest, file in lines}

    def _get(self, file: str) -> bytes:
        content = self._get_if_there(file)
        if content is None:
            raise FileNotFoundError(f"the server has no {self._url}/{file}")
        return content

    def _get_if_there(self, file: str) -> bytes | None:
        expected, content = self._checksums.get(file), self._request(file)
        if content is not None and expected and hashlib.sha256(content).hexdigest() != expected:
            raise ValueError(f"{file} does not match its checksum")
        return content

    def _request(self, file: str) -> bytes | None:
        with self._session.get(f"{self._url}/{file}", timeout=self._timeout, stream=True) as answer:
            if answer.status_code == requests.codes.not_found:
                return None
            answer.raise_for_status()
            answer.raw.enforce_content_length = True  # urllib3 1 accepts a body that is cut short
            content = bytearray()
            for chunk in answer.iter_content(2**16):
                content += chunk
                if len(content) > MAX_BYTES:
                    raise ValueError(f"{file} is over the limit of {MAX_BYTES:,} bytes")
        return bytes(content)


def _is_within(path: str, name: str) -> bool:
    return f"{path}/".startswith(f"{name.rstrip('/')}/")


def _check_form(file: str, path: Path) -> None:
    """Without a checksum, at least refuse an error page or half a file."""
    try:
        (read_header if file.endswith(".hea") else read_annotations)(path)
    except ValueError:
        raise ValueError(f"what the server sent as {file} is not a whole WFDB file") from None
