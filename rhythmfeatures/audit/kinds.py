"""The kinds of error. Per-beat probabilities have a column for each of `BEAT_KINDS`."""

from __future__ import annotations

MISSED = "missed beat"
EXTRA = "extra beat"
MISPLACED = "misplaced beat"
HIDDEN_ECTOPIC = "ectopic labelled normal"
FALSE_ECTOPIC = "normal labelled ectopic"
PAUSE = "implausible pause"
RHYTHM = "wrong rhythm label"

BEAT_KINDS = (MISSED, EXTRA, MISPLACED, HIDDEN_ECTOPIC, FALSE_ECTOPIC, PAUSE)
KINDS = (*BEAT_KINDS, RHYTHM)
#: These concern the interval that the suspect's beat starts; the others concern the beat.
INTERVAL_KINDS = (MISSED, PAUSE)
#: These concern a beat's label, and so cannot occur in a recording without labels.
LABEL_KINDS = (HIDDEN_ECTOPIC, FALSE_ECTOPIC)
