"""Simulated recordings in which to plant errors, and their WFDB files."""

from dataclasses import replace

import numpy as np
import wfdb
from drawn_ecg import draw

import rhythmfeatures as rf

FS = 250


def simulated(seed=0, n=2000, **options):
    return rf.simulate(n, name=f"r{seed}", random_state=seed, **options)


def relabelled(record, beats, label):
    labels = record.labels.copy()
    labels[beats] = label
    return replace(record, labels=labels)


def without(record, beats):
    times = np.delete(record.times, beats)
    labels = np.delete(record.labels, beats)
    return replace(record, rr=np.diff(times), times=times, labels=labels, rhythms=None)


def with_beats(record, new_times):
    places = np.searchsorted(record.times, new_times)
    times, labels = (
        np.insert(record.times, places, new_times),
        np.insert(record.labels, places, "N"),
    )
    return replace(record, rr=np.diff(times), times=times, labels=labels, rhythms=None)


def drawn(seed=0, n=600, **options):
    """A simulated recording with two leads, in which ventricular beats are wide."""
    truth = simulated(seed, n, fs=FS, **options).recording
    times, seconds = truth.times + 1, truth.times[-1] + 2
    is_wide = truth.labels == "V"
    leads = []
    for lead, (shape, gain) in enumerate((("normal", 1), ("R equals S", -0.6))):
        signal = draw(times[~is_wide], seconds, FS, shape, seed=lead)
        if is_wide.any():
            signal += gain * draw(times[is_wide], seconds, FS, "ventricular", noise=0, pace=1)
        leads.append(signal)
    return replace(truth, times=times).with_ecg(np.transpose(leads), FS, names=["II", "V1"])


def write_record(record, folder, comment="simulated"):
    """Write the beats, with a rhythm note and a noise mark ahead of them, and any ECG."""
    folder.mkdir(exist_ok=True)
    samples = np.append([1, 2], np.rint(record.times * FS).astype(int))
    places = np.arange(len(samples))
    wfdb.wrann(
        record.name, "atr", samples, ["+", "~", *record.labels.tolist()], subtype=places % 3,
        chan=np.ones_like(places), num=places % 5, aux_note=["(N", *[""] * (len(places) - 1)],
        write_dir=folder,
    )  # fmt: skip
    if record.ecg is None:
        (folder / f"{record.name}.hea").write_text(f"{record.name} 0 {FS}\n# {comment}\n")
    else:
        signal = record.ecg.read(0, record.ecg.n_samples).T.astype(float)
        wfdb.wrsamp(
            record.name, FS, ["mV"] * 2, list(record.ecg.names), signal, fmt=["16"] * 2,
            comments=[comment], write_dir=folder,
        )  # fmt: skip
    return folder / record.name
