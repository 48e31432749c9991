"""The person behind a record, for the databases that hold several records of one."""

from __future__ import annotations

import re

#: Record names whose first group names the person.
_NAMED_FOR_A_PERSON = re.compile(
    r"""(s[23]\d{3})\d      # ltstdb
    | (data_\d+)_\d+        # CPSC 2021
    | (p\d{5})_s\d\d        # Icentia11k
    | (slp\d\d)[ab]         # slpdb
    | ([abc]\d\d)e?r       # apnea-ecg: a night's breathing, without and with its ECG
    | (11[89])e(?:\d\d|_6)  # nstdb: two records of mitdb, with noise added
    """,
    re.VERBOSE,
)
_SAME_TAPE = re.compile(r"same\s+analog\s+tape\s+as\s+record\s+(\d+)")  # mitdb
_PATIENT = re.compile(r"patient\s+(\d+)")  # incartdb


def subject_of(name: str, comments: tuple[str, ...]) -> str:
    """The subject that a record's name or header comments give; otherwise the name itself."""
    if person := _NAMED_FOR_A_PERSON.fullmatch(name):
        return next(group for group in person.groups() if group)
    if same_tape := _SAME_TAPE.search(" ".join(comments)):
        return min(name, same_tape[1])
    patients = (_PATIENT.fullmatch(comment) for comment in comments)
    return next((f"patient {patient[1]}" for patient in patients if patient), name)
