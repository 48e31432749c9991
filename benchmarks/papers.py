"""Each paper's claims beside what public data give, and whether they agree.

Every verdict follows from the rule in its row, so it changes if the result does.
"""

import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from common import folder, load, show
from scipy import stats

import rhythmfeatures as rf
from rhythmfeatures.core.compiled import Floats
from rhythmfeatures.methods import (
    BrodyLaw,
    entropy_slopes,
    make_surrogates,
    respiration,
    rsa_cycles,
)

Claim = tuple[str, str, str, str, bool]  # the claim, published, ours, the rule, and its outcome
NIGHT = ("01:00", "05:00")
RATIOS = ("2:1", "3:1", "4:1", "5:1", "5:2", "6:1", "7:2", "7:3", "8:3")
TABLE_4 = pd.Series([8, 130, 275, 121, 14, 96, 145, 2, 37], RATIOS) / 784 * 100


def table(transformer: Any, X: Any) -> pd.DataFrame:
    return transformer.set_output(transform="pandas").fit_transform(X)


def surrogates(series: Any, method: Any) -> list[Floats]:
    return [
        make_surrogates(rr, 1, method=method, block_seconds=600, random_state=i)[0]
        for i, rr in enumerate(series)
    ]


def predominance(healthy: list[rf.Recording]) -> Iterator[Claim]:
    hours = rf.make_windows(
        healthy, clock=NIGHT, seconds=3600, normal_only=True, origin="first_beat"
    ).X
    versions = {
        "original": hours,
        "shuffled": surrogates(hours, "shuffle"),
        "IAAFT": surrogates(hours, "iaaft"),
    }
    rows = {"paper, original": TABLE_4, "paper, shuffled": (TABLE_4.index == "2:1") * 17900 / 784}
    for stability in ("class", "rotation"):
        for name, X in versions.items():
            flags = table(rf.DerlerClassStats(stability=stability), X)
            rows[f"{name}, s by {stability}"] = [
                100 * flags[f"derler_lock_{r.replace(':', '_')}"].mean() for r in RATIOS
            ]
    shares = pd.DataFrame({name: np.asarray(row) for name, row in rows.items()}, RATIOS).T
    show(
        f"Night hours with a predominant ratio, %: {len(hours)} hours of nsrdb",
        shares.reset_index(names="hours"),
        0,
    )

    for stability in ("class", "rotation"):
        original, shuffled, iaaft = (shares.loc[f"{name}, s by {stability}"] for name in versions)
        reading, leader = f"(s by {stability})", original.idxmax()
        yield (
            f"4:1 is the commonest ratio at night {reading}",
            "35 % of hours",
            f"{original['4:1']:.0f} %; {leader} leads",
            "4:1 leads",
            leader == "4:1",
        )
        left = shuffled.drop("2:1").max()
        yield (
            f"Shuffling leaves only 2:1 {reading}",
            "others 0 %",
            f"others up to {left:.0f} %",
            "under 5 %",
            left < 5,
        )
        kept = iaaft.drop("2:1").sum() / original.drop("2:1").sum()
        yield (
            f"Predominance survives IAAFT {reading}",
            "no difference",
            f"{kept:.1%} of it is left",
            "75 to 125 %",
            0.75 < kept < 1.25,
        )


def coordination(healthy: list[rf.Recording]) -> Iterator[Claim]:
    nights = rf.make_windows(healthy, clock=NIGHT, normal_only=True)
    X = nights.X[nights.meta["end"] - nights.meta["start"] > 3600]
    for max_pulse in (8, 12):
        found = table(rf.CoordinationRatios(max_pulse=max_pulse), X)
        if max_pulse == 8:
            median = found["prq_mean"].median()
            yield (
                "Median PRQ at night",
                "4.01, 4.03",
                f"{median:.2f} ({len(X)} nights)",
                "within 0.25",
                abs(median - 4.02) < 0.25,
            )
        r = found["pcr"].corr(found["prq_mean"])
        yield (
            f"PCR follows PRQ, up to {max_pulse} pulses",
            "r = 0.95",
            f"r = {r:.2f} ({found['pcr'].count()} nights)",
            "r above 0.85",
            r > 0.85,
        )
    # Eighteen nights are too few to show a gap, so the hours of all healthy records are used.
    hours = rf.make_windows(
        healthy + load("nsr2db"), seconds=3600, normal_only=True, origin="first_beat"
    ).X
    short, long = (table(rf.CoordinationRatios(max_pulse=m), hours) for m in (8, 12))
    wanted = short["prq_mean"].between(4.5, 5.2)
    before, after = (
        found["pcr"][wanted].dropna().between(4.5, 5.2, "neither") for found in (short, long)
    )
    ours = (
        f"of hours with PRQ there, PCR is there in {before.mean():.0%} of {len(before)}, "
        f"then {after.mean():.0%} of {len(after)}"
    )
    yield (
        "Longer patterns close the PCR gap at 4.5 to 5.2",
        "conjectured",
        ours,
        "over half, with 12 pulses",
        after.mean() > 0.5,
    )


def entropies(healthy: list[rf.Recording]) -> Iterator[Claim]:
    series = [record.rr for record in healthy]
    rng = np.random.default_rng(0)
    # Moving each beat within its sample breaks the ties at random.
    untied = [rr + np.diff(rng.uniform(-0.5, 0.5, len(rr) + 1)) / 128 for rr in series]
    original, surrogate = (
        pd.DataFrame(map(entropy_slopes, X)) for X in (series, surrogates(series, "iaaft"))
    )
    for name, label, slope, r, of_surrogates in (
        ("binapen", "BinApEn", 0.422, 0.78, 0.288),
        ("binshan", "BinShan", -0.232, -0.56, -0.104),
    ):
        ours, theirs = original[f"{name}_slope"], surrogate[f"{name}_slope"]
        yield (
            f"{label} against mean RR",
            f"slope {slope}, R {r}",
            f"slope {ours.mean():.3f}, R {original[f'{name}_r'].mean():.2f}",
            "slope within 25 %",
            abs(ours.mean() / slope - 1) < 0.25,
        )
        p = stats.ttest_rel(ours, theirs).pvalue
        yield (
            f"Surrogates flatten the {label} slope",
            f"to {of_surrogates}",
            f"to {theirs.mean():.3f}, p = {p:.1g}",
            "flatter, p < 0.05",
            p < 0.05 and abs(theirs.mean()) < abs(ours.mean()),
        )

    finer = [record.rr for record in load("ltstdb")]
    versions = {
        "nsrdb, 128 Hz": series,
        "nsrdb, ties broken at random": untied,
        "ltstdb, 250 Hz": finer,
    }
    versions["ltstdb, moved to 128 Hz"] = list(map(rf.methods.requantise, finer))
    rows = [
        {"data": name, "ties": np.mean([(np.abs(np.diff(rr)) < 1e-6).mean() for rr in X])}
        | pd.DataFrame(map(entropy_slopes, X)).mean().to_dict()
        for name, X in versions.items()
    ]
    show("What ties do to the entropy slopes (means over records)", rows)


def transcription() -> Iterator[Claim]:
    first, sixth = load("ltafdb", ["01", "06"])
    found = " ".join(map(str, rf.transcribe(first.rr[7:16]).durations))
    yield "Fig. 1", "2 3 2 3 2 3 2 1 2", found, "equal", found == "2 3 2 3 2 3 2 1 2"
    for min_tatum in (0.2, 0.15):
        rows = rf.pattern_label_table(sixth, (2, 4, 3), min_tatum=min_tatum)
        count, share = rows["count"].sum(), rows.loc["N-A-N", "share"]
        yield (
            f"Table 1, lower limit {min_tatum} s",
            "2,214 times 2-4-3, 95 % N-A-N",
            f"{count:,}, {share:.0%}",
            "count within 10 %",
            abs(count / 2214 - 1) < 0.1,
        )


def spacing(healthy: list[rf.Recording]) -> Iterator[Claim]:
    stretches = np.stack(rf.make_windows(healthy, beats=500, normal_only=True).X)
    stretches = stretches[~np.isnan(stretches).any(axis=1)]
    drift = np.ptp(stretches.reshape(-1, 4, 125).mean(axis=2), axis=1) / stretches.std(axis=1)
    fits = table(rf.BrodyFitter(), stretches[drift < 0.5])  # the quarters' means nearly agree
    best_fixed = fits[["brody_ks_poisson", "brody_ks_goe", "brody_ks_gue"]].min(axis=1)
    critical = stats.kstwo.ppf(0.95, 500)
    excluded, wins, passes = (
        (best_fixed > critical).mean(),
        (fits["brody_ks"] < best_fixed).mean(),
        (fits["brody_ks"] < critical).mean(),
    )
    yield (
        "The parameter-free laws are excluded",
        "by eye",
        f"all three in {excluded:.0%} of {len(fits)} stationary stretches",
        "in over half",
        excluded > 0.5,
    )
    yield (
        "Brody fits better than they do",
        "by eye",
        f"in {wins:.0%}; median distance {fits['brody_ks'].median():.3f} "
        f"against {best_fixed.median():.3f}",
        "in over half",
        wins > 0.5,
    )
    yield (
        "Brody fits very well",
        "by eye",
        f"within the 5 % KS limit in {passes:.0%}; median beta {fits['brody_beta'].median():.2f}",
        "in over 90 %",
        passes > 0.9,
    )

    rows = []
    for beta in (0, 1, 2):
        for n in (60, 500, 5000):
            rr = 0.625 + 0.1 * BrodyLaw(beta).sample(400 * n, 0).reshape(400, n)
            exact, sampled = (rf.BrodyFitter().transform(X) for X in (rr, np.rint(rr * 128) / 128))
            rows.append(
                {
                    "beta": beta,
                    "beats": n,
                    "mean fit": exact[:, 0].mean(),
                    "at 128 Hz": sampled[:, 0].mean(),
                    "SD of fits": exact[:, 0].std(),
                    "mean beta_se": exact[:, 1].mean(),
                }
            )
    show(
        "Bias of the shifted Brody fit: 400 simulated series a row, of mean spacing 0.1 s",
        rows,
        2,
    )


def peer_breaths(beats: Floats) -> Floats:
    import neurokit2

    peaks = np.rint(beats * 50).astype(int)
    with warnings.catch_warnings(action="ignore"):
        rate = neurokit2.signal_rate(peaks, sampling_rate=50, desired_length=peaks[-1] + 1)
        _, found = neurokit2.rsp_peaks(neurokit2.ecg_rsp(rate, sampling_rate=50), sampling_rate=50)
    return np.asarray(found["RSP_Peaks"]) / 50


def breathing() -> Iterator[Claim]:
    def rate_of(breaths: Floats, start: float) -> float:
        inside = breaths[(breaths >= start) & (breaths < start + 60)]
        return 60 / np.diff(inside).mean() if len(inside) > 1 else np.nan

    rows = []
    for path in sorted(folder("bidmc").glob("*_beats_s.txt")):
        record = rf.read(path)
        marked = [np.loadtxt(str(path).replace("_beats_", f"_breaths{k}_")) for k in (1, 2)]
        cycles, peer = rsa_cycles(record.rr), peer_breaths(record.times)
        middles = record.times[0] + (cycles.start + cycles.end) / 2
        for start in range(0, 480, 60):
            inside = (middles >= start) & (middles < start + 60)
            covered = (cycles.end - cycles.start)[inside].sum() / 60
            ours = cycles.rate[inside].mean() if inside.any() else np.nan
            rows.append(
                (
                    path.name,
                    np.mean([rate_of(m, start) for m in marked]),
                    ours,
                    rate_of(peer, start),
                    covered,
                )
            )
    minutes = pd.DataFrame(
        rows, columns=["record", "marked", "ours", "NeuroKit2", "covered"]
    ).dropna(subset="marked")
    errors = minutes[["ours", "NeuroKit2"]].sub(minutes["marked"], axis=0)
    summary = {
        "mean absolute error": errors.abs().mean(),
        "bias": errors.mean(),
        "error of record means": errors.groupby(minutes["record"]).mean().abs().mean(),
        "minutes with a rate": errors.notna().mean(),
    }
    title = (
        f"Breaths a minute on bidmc: {len(minutes)} minutes of {minutes['record'].nunique()} "
        f"records; accepted cycles cover {minutes['covered'].mean():.0%} of the time"
    )
    show(title, pd.DataFrame(summary).reset_index(names="method"), 2)
    error = errors["ours"].abs().mean()
    yield (
        "RR alone gives the respiratory rate",
        "not tested there",
        f"error {error:.2f} a minute",
        "at most 3.1",
        error <= 3.1,
    )

    rows = []
    for rate in (6, 8, 12, 16, 20, 24, 30):
        runs = [
            rf.simulate(600, heart_rate=pulse, resp_rate=rate, fs=250, random_state=seed)
            for pulse in (65, 75, 90)
            for seed in range(10)
        ]
        found = pd.DataFrame(respiration(run.recording.rr) for run in runs)
        misses = found["resp_rate"] - [60 / np.diff(run.breaths).mean() for run in runs]
        rows.append(
            {
                "breaths a minute": rate,
                "mean absolute error": misses.abs().mean(),
                "coverage": found["rsa_coverage"].mean(),
            }
        )
    show("Simulated healthy breathing: 30 series a row, at 65, 75 and 90 beats a minute", rows, 2)


def main() -> None:
    healthy = load("nsrdb")
    papers = {
        "Bettermann 1999": predominance(healthy),
        "Bettermann 2000": chain(coordination(healthy), breathing()),
        "Cysarz 2000": entropies(healthy),
        "Romero-García 2022": transcription(),
        "Martinis 2003": spacing(healthy),
    }
    rows = [
        (paper, *claim[:4], "agrees" if claim[4] else "**disagrees**")
        for paper, claims in papers.items()
        for claim in claims
    ]
    show(
        "The papers' claims",
        pd.DataFrame(rows, columns=["paper", "claim", "published", "ours", "rule", "verdict"]),
    )


if __name__ == "__main__":
    main()
