"""The kinds of error, and the actions that fix them."""

from __future__ import annotations

MISSED = "missed beat"
EXTRA = "extra beat"
MISPLACED = "misplaced beat"
HIDDEN_ECTOPIC = "ectopic labelled normal"
FALSE_ECTOPIC = "normal labelled ectopic"
WRONG_TYPE = "wrong ectopic type"
PAUSE = "implausible pause"
RHYTHM = "wrong rhythm label"

#: What timing can find. A table of chances has a row for each beat and a column for each of these.
BEAT_KINDS = (MISSED, EXTRA, MISPLACED, HIDDEN_ECTOPIC, FALSE_ECTOPIC, PAUSE)
KINDS = (*BEAT_KINDS, RHYTHM, WRONG_TYPE)
#: These concern the interval that the suspect's beat starts; the others concern the beat.
INTERVAL_KINDS = (MISSED, PAUSE)
#: These concern a beat's label, and so cannot occur in a recording without labels.
LABEL_KINDS = (HIDDEN_ECTOPIC, FALSE_ECTOPIC, WRONG_TYPE)

#: `REVIEW` changes nothing: only a person can tell what is right.
RELABEL, INSERT, DELETE, MOVE, REVIEW = ACTIONS = ("relabel", "insert", "delete", "move", "review")
#: The new label of an ectopic beat whose type is open. Its action is `REVIEW`.
EITHER_TYPE = "S or V"


def columns(*wanted: str) -> list[int]:
    """The columns of those of these kinds that a table of chances has."""
    return [BEAT_KINDS.index(kind) for kind in wanted if kind in BEAT_KINDS]
