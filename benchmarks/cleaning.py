"""Cleaning: repair beside its alternatives, what leaving out noise gains and costs, and breathing.

The people whom the timing network set aside served for the design, as did fantasia, nsr2db, bidmc
and the simulated noise. So did record 201 of mitdb, and nsrdb for the repair of supraventricular
beats. afdb, DS2 of mitdb, gudb and the detector in real noise did not.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator

import neurokit2
import numpy as np
import pandas as pd
import sleepecg
import wfdb
from annotation import aside, rmssd
from common import folder, load, show
from planted_errors import reviewed_span, wrong_intervals

import rhythmfeatures as rf
from rhythmfeatures.annotation.cleaning import needs_cleaning
from rhythmfeatures.annotation.result import findings_of
from rhythmfeatures.core.compiled import Floats
from rhythmfeatures.data.labels import are_af, are_ectopic
from rhythmfeatures.io.datasets import MITDB_DS2
from rhythmfeatures.reports import measures
from rhythmfeatures.reports.rhythm import Span, judged_rhythm

BEATS, WINDOWS_A_PERSON = 300, 12
MEASURES = ["hrv_rmssd", "hrv_lf", "hrv_hf", "hrv_dfa_alpha1", "hrv_sampen"]
#: Records of DS1 in sinus rhythm with hardly any ectopy, to which noise is added.
QUIET_RECORDS = ("101", "112", "115", "122")
Fault = Callable[[Floats, np.random.Generator], Floats]


def detector(missed: float, extra: float) -> Fault:
    def spoil(rr: Floats, rng: np.random.Generator) -> Floats:
        times = np.append(0, np.cumsum(rr))
        lost = rng.choice(np.arange(1, BEATS), round(missed * BEATS), replace=False)
        split = rng.choice(BEATS, round(extra * BEATS), replace=False)
        false = times[split] + rr[split] * rng.uniform(0.1, 0.9, len(split))
        return np.diff(np.sort(np.append(np.delete(times, lost), false)))

    return spoil


def ectopy(share: float, made_up: float) -> Fault:
    """Beats that come 30 % early. The pause after each makes up this share of the lost time."""

    def spoil(rr: Floats, rng: np.random.Generator) -> Floats:
        at = rng.choice(np.arange(1, BEATS - 1, 3), round(share * BEATS), replace=False)
        early = np.zeros(BEATS)
        early[at] = 0.3 * rr[at]
        return rr - early + made_up * np.roll(early, 1)

    return spoil


def fixpeaks(X: list[Floats]) -> Iterator[Floats]:
    for rr in X:
        peaks = np.rint(1000 * np.append(0, np.cumsum(rr))).astype(int)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _, fixed = neurokit2.signal_fixpeaks(peaks, 1000, iterative=True, method="Kubios")
        yield np.diff(np.unique(fixed)) / 1000


def repair() -> None:
    rng, true = np.random.default_rng(0), []
    for record in load("nsrdb"):
        windows = rf.make_windows(record, beats=BEATS, normal_only=True)
        whole = windows.X[windows.meta["valid_share"] == 1]
        true += [np.array(rr) for rr in rng.choice(whole, WINDOWS_A_PERSON, replace=False)]
    hrv = rf.HRV(units="s").set_output(transform="pandas")
    truth = hrv.transform(true)[MEASURES]
    ways = {
        "none": list,
        "BeatRepair": rf.BeatRepair(units="s").transform,
        "signal_fixpeaks": fixpeaks,
        "NormalIntervals": rf.NormalIntervals(units="s").transform,
        "ArtefactMarker": rf.ArtefactMarker(units="s").transform,
    }
    faults = {
        "5 % of beats deleted and 2 % inserted": detector(0.05, 0.02),
        "20 % of beats deleted": detector(0.2, 0),
        "5 % of ventricular beats": ectopy(0.05, 1),
        "5 % of supraventricular beats": ectopy(0.05, 0.2),
        "no fault": detector(0, 0),
    }
    for title, spoil in faults.items():
        X, rows = [spoil(rr, rng) for rr in true], []
        for way, clean in ways.items():
            errors = 100 * (hrv.transform(list(clean(X)))[MEASURES] / truth - 1).abs()
            rows.append({"treatment": way, **errors.fillna(np.inf).median()})
        show(f"Median error in %: {title}, in {len(true)} windows of nsrdb", rows, 1)


def with_and_without(record: rf.Recording) -> tuple[rf.Annotation, rf.Annotation]:
    """The timing network alone, and `annotate`."""
    return rf.Annotation(record, findings_of(record)), rf.annotate(record, ecg=False)


def simulated_bursts(seed: int, rate: float, n: int) -> tuple[rf.Recording, float]:
    rng = np.random.default_rng(seed)
    rsa = 0.04 if rate < 100 else 0.004
    run = rf.simulate(2000, heart_rate=rate, rsa=rsa, missed=0.05, random_state=rng)
    rr = np.array(run.recording.rr)
    for first in (300, 900, 1500):
        bounds = rng.uniform(0.3, 0.6), rng.uniform(1.3, 2.2)
        rr[first : first + n] = rng.uniform(*bounds, n) * 60 / rate
    return rf.Recording.from_rr(rr, units="s"), rmssd(run.truth.rr)


def detected_in_noise() -> Iterator[tuple[rf.Recording, float]]:
    """sleepecg's beats in ten minutes of ECG, with three bursts of real electrode motion."""
    ecg, fs = folder("mitdb").parent / "ecg", 360
    motion = wfdb.rdsamp(str(ecg / "nstdb/em"))[0][:, 0]
    for name, (truth,) in ((name, load("mitdb", [name])) for name in QUIET_RECORDS):
        lead = wfdb.rdsamp(str(ecg / "mitdb" / name))[0][:, 0]
        for start in (0, 600, 1200):
            signal = lead[start * fs : (start + 600) * fs].copy()
            for first in (100, 300, 480):
                burst = motion[(start + first) * fs : (start + first + 30) * fs]
                signal[first * fs : (first + 30) * fs] += 4 * (burst - burst.mean())
            beats = rf.Recording.from_times(sleepecg.detect_heartbeats(signal, fs), fs=fs)
            yield beats, rmssd(truth.cut(start, start + 600).normal_rr())


def noise() -> None:
    groups = {
        f"simulated, {n} intervals at {rate} a minute": [
            simulated_bursts(seed, rate, n) for seed in range(1000, 1040)
        ]
        for rate in (65, 150)
        for n in (10, 80)
    }
    groups["a detector in real noise"] = list(detected_in_noise())
    rows = []
    for name, cases in groups.items():
        pairs = [(with_and_without(record), truth) for record, truth in cases]
        row: dict[str, object] = {"bursts": name, "recordings": len(cases)}
        for i, how in enumerate(("network alone", "annotate")):
            close = [abs(rmssd(both[i].normal_rr()) / truth - 1) <= 0.2 for both, truth in pairs]
            row[f"RMSSD within 20 %, {how}"] = 100 * np.mean(close)
            row[f"ectopic beats, {how}"] = np.mean([sum(b[i].labels != "N") for b, _ in pairs])
        rows.append(row)
    show("Three bursts of noise in each recording", rows, 1)

    counts = np.zeros(4)
    for reviewed in aside("ltafdb"):
        (raw,) = load("ltafdb", [reviewed.name], annotator="qrs")
        is_scored = reviewed_span(raw, reviewed) & ~np.isnan(raw.rr)
        is_wrong = wrong_intervals(raw, reviewed)[is_scored]
        if is_wrong.mean() <= 0.2:
            in_noise = rf.annotate(raw).in_noise[is_scored]
            counts += np.bincount(2 * is_wrong + in_noise, minlength=4)
    print(
        f"\nOf a real detector's intervals in ltafdb, set aside, noise takes "
        f"{counts[3] / counts[2:].sum():.1%} of the wrong and {counts[1] / counts[:2].sum():.2%} "
        f"of the right. {counts[3] / counts[1::2].sum():.0%} of the noise is wrong."
    )


def costs() -> None:
    groups = {
        "svdb and incartdb, set aside": aside("svdb") + aside("incartdb"),
        "vitaldb, set aside": aside("vitaldb"),
        "ltafdb, set aside": aside("ltafdb"),
        "DS2": load("mitdb", MITDB_DS2),
        "afdb": load("afdb"),
        "nsrdb": load("nsrdb"),
        "fantasia, set aside": aside("fantasia"),
        "gudb": rf.read_all(folder("gudb") / "beats"),
    }
    rows = []
    for name, records in groups.items():
        parts = []
        for record in records:
            n = len(record.times)
            is_ectopic = are_ectopic(np.full(n, "N") if record.labels is None else record.labels)
            in_af = are_af(np.full(n, "") if record.rhythms is None else record.rhythms)[:-1]
            kind = np.select([in_af, is_ectopic[1:]], ["AF", "ectopic"], "other")
            parts.append(pd.Series(rf.annotate(record, ecg=False).in_noise, kind))
        shares = 100 * pd.concat(parts).groupby(level=0).mean()
        warned = sum(map(needs_cleaning, records))
        rows.append({"database": name, "records": len(records), "warned": warned, **shares})
    show("Intervals taken for noise, in %, and records that draw the warning of dirty beats", rows)


def breathing() -> None:
    def rate(record: rf.Recording) -> float:
        found = measures.findings(judged_rhythm(rf.annotate(record)), Span(*record.times[[0, -1]]))
        value = found.papers[0].value
        return np.nan if value == measures.NOT_GIVEN else float(value.split()[0])

    errors = []
    for path in sorted(folder("bidmc").glob("*_beats_s.txt")):
        breaths = np.loadtxt(str(path).replace("_beats_", "_breaths1_"))
        record = rf.Recording.from_times(np.loadtxt(path))
        true = 60 / np.median(np.diff(breaths))
        errors.append(np.abs([rate(record) - true, rf.methods.respiration(record.rr)[0] - true]))
    given, plain = np.transpose(errors)
    is_given = ~np.isnan(given)
    print(
        f"\nbidmc: the report gives a breathing rate for {is_given.sum()} of {len(given)} "
        f"patients, and is off by {np.mean(given[is_given]):.1f} a minute on average. For the "
        f"others, the method is off by {np.nanmean(plain[~is_given]):.1f}."
    )
    healthy = [rate(record) for record in load("fantasia")]
    print(f"fantasia: it gives one for {np.isfinite(healthy).sum()} of {len(healthy)} people.")
    noises = [
        rf.simulate(400, rsa=0, noise=0.03, random_state=seed).recording for seed in range(50)
    ]
    found = np.array([rf.methods.respiration(record.rr) for record in noises])
    print(
        f"Simulated noise: the method finds {found[:, 0].mean():.0f} a minute over "
        f"{found[:, 2].mean():.0%} +- {found[:, 2].std():.0%} of the time, and the report gives a "
        f"rate for {np.isfinite(list(map(rate, noises))).sum()} of {len(noises)}."
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (repair, noise, costs, breathing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default all")
    for name in parser.parse_args().parts or parts:
        parts[name]()
