"""Pattern classes, entropies and surrogates."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..core.batch import Batch
from ..core.compiled import Floats
from ..core.errors import check_choice
from ..data.windows import make_windows, second_of_day
from ..methods.coordination.locking import locking_classes
from ..methods.surrogates import Method, make_surrogates, rank_test
from ..methods.symbolic.class_stats import class_stats
from ..methods.symbolic.entropies import block_entropies, entropies_batch
from ..methods.symbolic.symbols import symbolize_batch
from .style import BLUE, GREY, RED, Series, as_recording, axis, say_empty

_ENTROPY_NAMES = {"binapen": "BinApEn", "binshan": "BinShan"}
_WORD_LENGTH = 5  # the paper's, and the default of `RhythmFeatures`


def class_map(series: Series, *, block_seconds: float = 3600.0, ax: Axes | None = None) -> Axes:
    """Draw how common each class of up-and-down patterns is, block by block.

    Red classes are commoner than chance, and dots mark the predominant ones. The line below is the
    pattern predominance (PP). Compare the paper's Figure 4.

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds.
    block_seconds : float
        The length in seconds of the blocks into which the series is cut.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    Bettermann H, Amponsah D, Cysarz D, Van Leeuwen P (1999). Musical rhythms in heart period
    dynamics. Am J Physiol 277, H1762-H1770.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> record = simulate(3000, locking=(4, 1), random_state=0).recording
    >>> ax = class_map(record, block_seconds=300)
    """
    ax, record = axis(ax, (8.0, 5.0)), as_recording(series)
    blocks_of: dict[str, Any] = {"seconds": block_seconds, "origin": "first_beat"}
    windows = make_windows(record, **(blocks_of if record.duration >= block_seconds else {}))
    stats = [class_stats(rr, units="s") for rr in windows.X]
    if not any(np.isfinite(block.f).any() for block in stats):
        return say_empty(ax, "Too short for patterns")
    origin = 0.0 if record.start is None else second_of_day(record.start)
    starts, ends = ((origin + windows.meta[name].to_numpy()) / 3600 for name in ("start", "end"))
    middles = (starts + ends) / 2
    # Where blocks were left out after a jump of the clock, a blank column stands for them.
    resumes = np.flatnonzero(starts[1:] > ends[:-1] + 1e-6) + 1
    f = np.insert(np.clip([block.f for block in stats], 0.1, 10).T, resumes, np.nan, axis=1)
    edges = np.insert(np.append(starts, ends[-1]), resumes, ends[resumes - 1])
    mesh = ax.pcolormesh(
        edges, np.arange(len(f) + 1) + 0.5, f, norm=LogNorm(0.1, 10), cmap="RdBu_r"
    )
    blocks, classes = np.nonzero([block.predominant for block in stats])
    ax.plot(middles[blocks], classes + 1, "o", color="white", mec="black", mew=0.6, ms=3.5)
    ticks = {
        max(group): f"{x}:{y}" for (x, y), group in locking_classes().items() if x < 7 or y == 2
    }
    del ticks[42], ticks[7], ticks[11]  # their labels would overlap a neighbour's
    ax.set_yticks([1, *ticks, 32], ["1", *(f"{ratio}  {n}" for n, ratio in ticks.items()), "32"])
    ax.set_ylabel("Pattern class")
    ax.tick_params(labelbottom=False)
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label="Frequency f")
    bar.set_ticks([0.1, 1, 10], labels=["0.1", "1", "10"])

    below = axis(ax.inset_axes((0, -0.3, 1, 0.25), sharex=ax))
    below.plot(middles, [block.pp for block in stats], "o-", color=BLUE, ms=3)
    below.set(ylabel="PP", ylim=(0, None), xlabel="Time of day" if record.start else "Time (h:min)")
    below.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 5, 10]))
    period = 24 * 60 if record.start else np.inf
    below.xaxis.set_major_formatter(
        FuncFormatter(
            lambda hours, _: "{:02.0f}:{:02.0f}".format(*divmod(round(hours * 60) % period, 60))
        )
    )
    return ax


def entropy_vs_rr(
    series: Series,
    entropy: Literal["binapen", "binshan"] = "binapen",
    *,
    block_seconds: float = 600.0,
    random_state: int | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a binary entropy against the mean interval, with a point for each block.

    Grey points come from a surrogate: the same intervals, reordered so as to keep their spectrum.
    Compare the paper's Figures 2 and 5.

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds.
    entropy : {"binapen", "binshan"}
        Which entropy to draw.
    block_seconds : float
        The length in seconds of the blocks into which the series is cut.
    random_state : int, optional
        The seed.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    Cysarz D, Bettermann H, Van Leeuwen P (2000). Entropies of short binary sequences in heart
    period dynamics. Am J Physiol 278, H2163-H2172.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> record = simulate(3000, random_state=0).recording
    >>> ax = entropy_vs_rr(record, block_seconds=120)
    """
    check_choice("entropy", entropy, _ENTROPY_NAMES)
    ax, rr = axis(ax), as_recording(series).rr
    surrogate = make_surrogates(
        rr, 1, block_seconds=block_seconds, random_state=random_state, units="s"
    )
    for label, values, colour in (("Surrogate", surrogate[0], GREY), ("Original", rr, BLUE)):
        blocks = block_entropies(values, block_seconds=block_seconds, units="s")
        known = ~np.isnan(blocks.binapen)
        x, y = blocks.mean_rr[known], getattr(blocks, entropy)[known]
        if len(x) > 2 and np.ptp(x) > 1e-6 and np.ptp(y) > 0:
            line = np.polyfit(x, y, 1)
            ax.plot(np.sort(x), np.polyval(line, np.sort(x)), color=colour)
            label += f": slope {line[0]:.2f}, R {np.corrcoef(x, y)[0, 1]:.2f}"
        ax.plot(x, y, "o", color=colour, ms=3.5, alpha=0.7, label=label)
    ax.set(xlabel="Mean RR (s)", ylabel=_ENTROPY_NAMES[entropy])
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return ax


def surrogate_distribution(
    series: Series,
    feature: str = "binapen",
    *,
    transformer: Any = None,
    n_surrogates: int = 99,
    method: Method = "iaaft",
    random_state: int | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw a feature of a series among its values on reordered copies (surrogates).

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds.
    feature : str
        The name of the feature's column.
    transformer : transformer, optional
        What computes it. The default is `RhythmFeatures`.
    n_surrogates : int
        The number of surrogates.
    method : {"iaaft", "shuffle"}
        How they are made; see `methods.make_surrogates`.
    random_state : int, optional
        The seed.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    References
    ----------
    Cysarz D, Bettermann H, Van Leeuwen P (2000). Entropies of short binary sequences in heart
    period dynamics. Am J Physiol 278, H2163-H2172.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> record = simulate(600, random_state=0).recording
    >>> ax = surrogate_distribution(record, "binshan", n_surrogates=19)
    """
    ax, rr = axis(ax), as_recording(series).rr
    copies = make_surrogates(rr, n_surrogates, method=method, random_state=random_state, units="s")
    values = _feature_of([rr, *copies], feature, transformer)[:, None]
    if np.isnan(values[0, 0]) or np.isnan(values[1:]).all():
        return say_empty(ax, f"{feature} is not defined for this series")
    z, p = rank_test(values[0], values[1:], "two-sided")
    name = "IAAFT" if method == "iaaft" else "shuffled"
    ax.hist(
        np.round(values[1:, 0], 9),
        15,
        color=GREY,
        alpha=0.6,
        label=f"{n_surrogates} {name} surrogates",
    )
    ax.axvline(values[0, 0], color=RED, label=f"Original: z = {z[0]:.1f}, p = {p[0]:.2f}")
    ax.set(xlabel=_ENTROPY_NAMES.get(feature, feature), ylabel="Surrogates")
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return ax


def _feature_of(series: list[Floats], feature: str, transformer: Any) -> Floats:
    """One column for series of one length. The transformer is fitted on the first."""
    if transformer is None and feature in _ENTROPY_NAMES:  # these need no scikit-learn
        batch = Batch(np.concatenate(series), len(series[0]) * np.arange(len(series) + 1))
        entropies = entropies_batch(symbolize_batch(batch, "cysarz"), _WORD_LENGTH)
        return entropies[:, list(_ENTROPY_NAMES).index(feature)]
    from sklearn.base import clone

    from ..transformers.union import RhythmFeatures

    model = clone(RhythmFeatures(units="s") if transformer is None else transformer).fit(series[:1])
    names = list(model.get_feature_names_out())
    if feature not in names:
        raise ValueError(f"feature must be one of the transformer's columns, such as {names[0]!r}.")
    return np.asarray(model.transform(series))[:, names.index(feature)]
