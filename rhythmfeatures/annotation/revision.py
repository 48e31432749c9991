"""Revise the timing network's findings by what the shapes of the beats show."""

from __future__ import annotations

import numpy as np

from ..core.batch import Batch
from ..core.compiled import Bools, Floats
from ..core.moving import true_runs
from ..methods.cleaning.dropouts import find_dropouts
from ..methods.cleaning.noise import find_noise
from ..methods.network.findings import Findings
from .noise import noise_weights
from .shapes import Shapes
from .weights import shipped_weights

#: A beat's chance of "S" is at most this many times timing's chance of ectopy, there or a little
#: earlier. A factor of 3 starts to cost true beats in cross-validation. The limit fades by this
#: factor a beat, so that a sure start carries a run for 30 beats.
_MOST_GAIN, _FADING = 5.0, 0.93


def revise(found: Findings, shapes: Shapes) -> None:
    """Change the findings of one recording in place. They must not have had noise left out."""
    is_real = shapes.chance("false") < 0.5
    in_noise = find_noise(found, noise_weights())
    for first, stop in true_runs(in_noise):
        if is_real[first : stop + 1].all():  # however odd their timing, the heart made these beats
            in_noise[first:stop] = False
    is_dropout = find_dropouts(found, in_noise) & ~shapes.is_judged[1:]
    found.leave_out(in_noise, shipped_weights(), is_dropout)
    is_revised = shapes.is_judged & ~np.append(False, in_noise)[: len(is_real)]
    if is_revised.any():
        _revise_af(found, shapes)
        _revise_beats(found, shapes, is_revised)


def _revise_beats(found: Findings, shapes: Shapes, is_revised: Bools) -> None:
    atrial, ventricular, false = map(shapes.chance, ("S", "V", "false"))
    atrial = np.minimum(atrial, _atrial_limits(found), dtype=np.float32)
    # The conducted beats of AF come early as often as not, and count as normal.
    atrial *= 1 - np.append(False, found.in_af()) * found.at_beats("af")
    types = {"N": np.maximum(1 - atrial - ventricular, 0), "S": atrial, "V": ventricular}
    for name, chances in types.items():
        np.copyto(found.at_beats(name), chances, where=is_revised)
    # A false beat counts as "N", so its two intervals must be known to be wrong.
    extra, wrong = found.at_beats("extra"), found.at_beats("wrong")
    np.fmax(extra, false, out=extra)
    np.fmax(wrong[1:], np.fmax(false[1:], false[:-1]), out=wrong[1:])


def _atrial_limits(found: Findings) -> Floats:
    """A fast sinus rhythm hides its P waves as an atrial run does, but only a run starts early."""
    suspicion = np.maximum(found.at_beats("S") + found.at_beats("V"), np.finfo(np.float32).tiny)
    faded = np.log(_FADING) * np.arange(len(suspicion))
    return _MOST_GAIN * np.exp(np.maximum.accumulate(np.log(suspicion) - faded) + faded)


def _revise_af(found: Findings, shapes: Shapes) -> None:
    """A rhythm is only AF if it still looks so without its ventricular and paced beats."""
    rr, af = found.batch.values, found.at_beats("af")[1:]
    is_own = ~(shapes.chance("V") + shapes.chance("paced") > 0.5)
    kept = np.flatnonzero(found.at_both_ends(is_own))
    if 0 < len(kept) < len(rr):
        again = Findings(Batch.of(rr[kept]), shipped_weights()).at_beats("af")[1:]
        np.minimum(af, np.interp(np.arange(len(rr)), kept, again), out=af, casting="unsafe")
