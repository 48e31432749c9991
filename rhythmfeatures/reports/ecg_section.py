"""The report's pictures of the ECG: the families of shapes, and a strip of each finding."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ..annotation.result import Annotation
from ..annotation.shapes import Shapes, ecg_of
from ..core.compiled import Bools, Floats, Singles
from ..core.moving import true_runs
from ..core.words import counted
from ..plot.style import BLUE, GREEN, GREY, RED
from .page import Picture, picture
from .record_pictures import Section

_COLOURS = {"N": BLUE, "S": GREEN, "V": RED}
_FAMILIES_SHOWN = 8
_STRIP = 8.0  # seconds
_PAUSE = 3.0  # seconds; the usual clinical limit
_WIDTH = 10.0  # inches


def ecg_sections(found: Annotation, start: float, end: float) -> list[Section]:
    """One section on the beats between two times, or none if only their timing was judged."""
    is_shown = (found.recording.times >= start) & (found.recording.times <= end)
    if (shapes := found.shapes) is None or not (is_clear := is_shown & shapes.is_judged).any():
        return []
    names = ", ".join(ecg_of(found.recording).names[lead] for lead in shapes.leads)
    introduction = (
        f"The model judged {is_clear.sum():,} of the {is_shown.sum():,} beats by "
        f"their shape in {names} as well as their timing. In the pictures, N is a normal or paced "
        "beat, S a supraventricular ectopic beat and V a ventricular one, by the model. "
        "Grey letters are by timing alone."
    )
    strips = [
        picture(
            partial(_draw_strip, found, shapes, beat),
            f"{title}, {_clock(found, beat)} into the recording.",
            (_WIDTH, 2.3),
            is_quick=True,
        )
        for title, beat in _examples(found, shapes, is_shown)
    ]
    return [("The electrocardiogram", introduction, [*_families(found, shapes, is_clear), *strips])]


def _families(found: Annotation, shapes: Shapes, is_clear: Bools) -> list[Picture]:
    """The largest family of each type of beat is shown, and then the largest others."""
    families = Counter(shapes.families[is_clear & (shapes.families >= 0)].tolist()).most_common()
    members = [is_clear & (shapes.families == family) for family, _ in families]
    counts = [Counter(found.labels[own].tolist()).most_common() for own in members]
    types = [own[0][0] for own in counts]
    order = sorted(range(len(types)), key=lambda family: types.index(types[family]) < family)
    shown = [(members[family], counts[family]) for family in sorted(order[:_FAMILIES_SHOWN])]
    if not shown:
        return []
    others = int(is_clear.sum() - sum(own.sum() for own, _ in shown))
    caption = "Beats of like shape make a family. Each column is a family's average beat."
    caption += f" Other shapes have {counted(others, 'beat')} in all." if others else ""
    return [picture(partial(_draw_families, found, shapes, shown), caption, (_WIDTH, 3.2))]


def _draw_families(
    found: Annotation, shapes: Shapes, shown: list[tuple[Bools, list[tuple[str, int]]]], ax: Axes
) -> None:
    averages = [shapes.average(members) for members, _ in shown]
    times = averages[0][0]
    step = 1.15 * np.ptp(times)
    offsets = _offsets(np.hstack([values for _, values in averages]))
    for column, ((members, counts), (_, values)) in enumerate(zip(shown, averages, strict=True)):
        ax.plot(times + column * step, values.T + offsets, color=_COLOURS[counts[0][0]], lw=1.3)
        text = partial(
            ax.text, times.mean() + column * step, ha="center", transform=ax.get_xaxis_transform()
        )
        text(1.02, counted(int(members.sum()), "beat"), weight="bold")
        text(-0.02, "\n".join(f"{count:,} {label}" for label, count in counts), va="top")
    ax.set(xticks=[], xlim=(times[0] - 0.05, times[0] + max(len(shown), 4) * step))
    _name_leads(ax, found, shapes, offsets)


def _examples(found: Annotation, shapes: Shapes, is_shown: Bools) -> Iterator[tuple[str, int]]:
    """A title for each kind of finding that there is, and the beat in the middle of its strip."""
    labels, rr = found.labels, found.recording.rr
    ecg, times = ecg_of(found.recording), found.recording.times

    def at_ends(intervals: Bools) -> Bools:
        return np.append(False, intervals)

    is_clear = is_shown & shapes.is_judged
    is_plain = is_clear & (labels == "N") & at_ends(np.isfinite(found.normal_rr()) & ~found.in_af)
    is_paced = is_shown & (shapes.chance("paced") > 0.5)
    for title, is_so in (("The usual rhythm", is_plain & ~is_paced), ("Paced rhythm", is_paced)):
        if is_so.any():
            yield title, _middle_of_longest(is_so)
    if (is_af := is_clear & at_ends(found.in_af)).any():
        yield "Atrial fibrillation", _middle_of_longest(is_af)
    for column, label, kind in ((1, "S", "supraventricular"), (2, "V", "ventricular")):
        beats = np.flatnonzero(is_so := is_clear & (labels == label))
        if len(beats):
            typical = beats[np.argsort(found.chances[beats, column])[len(beats) // 2]]
            yield f"A typical {kind} ectopic beat", int(typical)
            if (longest := np.diff(true_runs(is_so)).max()) >= 3:
                yield f"The longest {kind} run, of {longest} beats", _middle_of_longest(is_so)
    if (pauses := np.where(is_clear[1:] & is_clear[:-1] & (rr > _PAUSE), rr, 0)).any():
        yield f"The longest interval, of {pauses.max():.1f} s", int(pauses.argmax())
    is_recorded = is_shown & (times > ecg.start) & (times < ecg.end)
    if (doubts := np.where(is_recorded[1:] & (found.wrong > 0.5), found.wrong, 0)).any():
        yield "The interval that is likeliest to be the beat detector's error", int(doubts.argmax())
    if (is_unclear := is_recorded & ~is_clear).any():
        yield "Beats whose shape could not be judged", _middle_of_longest(is_unclear)


def _middle_of_longest(is_so: Bools) -> int:
    runs = true_runs(is_so)
    return int(runs[np.diff(runs).argmax()].sum() // 2)


def _draw_strip(found: Annotation, shapes: Shapes, beat: int, ax: Axes) -> None:
    times = found.recording.times
    middle = min(times[beat : beat + 2].mean(), times[beat] + _PAUSE)
    start, end = middle - _STRIP / 2, middle + _STRIP / 2
    seconds, values = ecg_of(found.recording).between(start, end)
    values = np.ma.masked_invalid(values[list(shapes.leads)])
    values = (values - np.ma.median(values, axis=1)[:, None]).filled(np.nan)
    offsets = _offsets(values)
    ax.plot(seconds - start, values.T + offsets, color="black", lw=0.7)
    for i in range(*np.searchsorted(times, [start, end])):
        label, above = found.labels[i], ax.get_xaxis_transform()
        colour = _COLOURS[label] if shapes.is_judged[i] else GREY
        ax.text(times[i] - start, 1.02, label, color=colour, ha="center", transform=above)
    ax.set(xlim=(0, _STRIP), xlabel="Seconds")
    ax.grid(axis="x", color="#E6E6E6")
    _name_leads(ax, found, shapes, offsets)


def _offsets(values: Singles) -> Floats:
    """The level of each lead, so that each lies below the one before."""
    known = np.nan_to_num(values)
    highs, lows = known.max(axis=1, initial=0), known.min(axis=1, initial=0)
    gaps = highs[1:] - lows[:-1] + 0.1 * ((highs - lows).max() or 1.0)
    return -np.append(0.0, np.cumsum(gaps))


def _name_leads(ax: Axes, found: Annotation, shapes: Shapes, offsets: Floats) -> None:
    names = ecg_of(found.recording).names
    ax.set_yticks(offsets, [names[lead] for lead in shapes.leads], parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.spines[:].set_visible(False)


def _clock(found: Annotation, beat: int) -> str:
    return str(timedelta(seconds=round(found.recording.times[beat] - found.recording.times[0])))
