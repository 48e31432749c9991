"""Fit the weights with which the audit reads an ECG: python -m training.audit_ecg FOLDS

FOLDS is the file of `python -m training.shapes.fit --folds`. Errors are planted in the people whom
the shape model was trained on, and each is judged by the models of a fold that never saw them.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from numpy.random import Generator
from scipy.signal import resample_poly
from sklearn.linear_model import LogisticRegression

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import findings_of
from rhythmfeatures.audit import beat_types, kinds
from rhythmfeatures.audit.beat_types import N_CHANCES, N_TYPES, OTHER, USUAL_SLIPS, likelihoods
from rhythmfeatures.audit.by_ecg import WEIGHTS_FILE
from rhythmfeatures.audit.evidence import gather_evidence
from rhythmfeatures.audit.presence import beats_at, presence_clues, survey
from rhythmfeatures.audit.truth import match_beats
from rhythmfeatures.core.compiled import Floats, Ints, Singles
from rhythmfeatures.io.ecg.complexes import find_complexes
from rhythmfeatures.methods.network.forward import Weights

from .audit_weights import with_faults
from .shapes.folds import Folds
from .shapes.records import NOISE_RATE, recorded_noise, with_signals

#: What a record of each database counts. The labels of mitdb are the most consistent.
DATABASES = {"mitdb": 2.0, "svdb": 1.0, "cpsc2021": 1.0, "stdb": 1.0}
#: A record serves with these shares of its beats deleted and inserted, and with none.
FAULT_SHARES = (0.002, 0.01)
#: The share of the intervals that have lost a beat and that a noise mark turns into a gap.
MARKED_AS_NOISE = 0.03
#: What a right beat counts beside a planted error, since real records have fewer of those.
FALSE_ALARM_WEIGHT = 1.5
LONGEST_LOSS = 15  # beats in a row
#: The settings of the network, which were chosen by cross-validation over people.
HIDDEN, STEPS, BATCH, RATE, DECAY, JITTER = 24, 1000, 1024, 0.01, 0.5, 0.35
#: The share of rows without the shipped models' chances. Those can be wrong for a whole person,
#: and the labels of like beats must then prevail.
BLINDED = 0.25
#: What a beat without any label counts beside the same beat with each label that it might get.
UNLABELLED_WEIGHT = 0.05
#: Beats. A record with more ectopic beats counts less for each, and of one type, is sampled.
PLENTY = 400


class Rows(NamedTuple):
    """The network's inputs, the true types, and how much each row counts."""

    inputs: Singles
    types: Ints
    weights: Floats


def one_lead(record: rf.Recording, rng: Generator) -> rf.Recording:
    assert record.ecg is not None
    lead = record.ecg.read(0, record.ecg.n_samples, [rng.integers(len(record.ecg.names))])
    return record.with_ecg(lead[0], record.ecg.fs)


def with_noise(record: rf.Recording, noises: Sequence[Singles], rng: Generator) -> rf.Recording:
    """Bursts of electrode motion or muscle noise, in which the detector itself makes errors."""
    assert record.ecg is not None
    fs, signal = round(record.ecg.fs), record.ecg.read(0, record.ecg.n_samples).T
    noise = resample_poly(noises[rng.integers(1, len(noises))], fs, NOISE_RATE, axis=0)
    places = np.arange(len(signal))
    noise = noise.take(places + rng.integers(len(noise)), axis=0, mode="wrap")
    size = np.nanmedian(np.ptp(signal[: 100 * fs].reshape(-1, fs, signal.shape[1]), axis=1), axis=0)
    is_noisy = np.sin(places / fs / rng.uniform(5, 30)) > 0.8
    return record.with_ecg(signal + noise * size * rng.uniform(0.1, 0.3) * is_noisy[:, None], fs)


def with_wrong_beats(record: rf.Recording, share: float, rng: Generator) -> rf.Recording:
    """As `with_faults`, with the ECG, a run of lost beats, and some losses inside gaps."""
    faulty = with_faults(record, share, rng)
    first = rng.integers(1, len(faulty.rr) - LONGEST_LOSS)
    lost = np.arange(first, first + rng.integers(2, LONGEST_LOSS) * (rng.random() < 0.3))
    times, labels = np.delete(faulty.times, lost), np.delete(np.asarray(faulty.labels), lost)
    is_false = ~np.isin(times, record.times)
    labels[is_false] = rng.choice([*rng.choice(labels, 5), *"VVS"], is_false.sum())
    rr = rf.Recording.from_times(times, units="s").rr
    is_gap = np.isin(times[:-1], record.times[:-1][np.isnan(record.rr)])
    is_gap |= (np.diff(np.searchsorted(record.times, times)) > 1) & (
        rng.random(len(rr)) < MARKED_AS_NOISE
    )
    return replace(
        record, rr=np.where(is_gap, np.nan, rr), times=times, labels=labels, rhythms=None
    )


def presence_examples(
    record: rf.Recording, truth: rf.Recording
) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each kind, the clues of the beats in question, with the truth in the column "wrong"."""
    evidence, network, complexes = (
        gather_evidence(record),
        findings_of(record),
        find_complexes(record),
    )
    assert complexes is not None
    found = survey(record, evidence, network, complexes)
    is_real = match_beats(found.beats.record.times, truth.times) >= 0
    for kind, clues in presence_clues(record, evidence, network, found).items():
        table = pd.DataFrame(clues).assign(wrong=is_real == (kind == kinds.MISSED))
        yield kind, table[found.is_questioned[kind]]


def mislabelled(types: Ints, slips: Floats, rng: Generator) -> Ints:
    bounds = likelihoods(slips)[:, :OTHER].cumsum(axis=1)
    return (rng.random((len(types), 1)) > bounds[types]).sum(axis=1)


def labellings(types: Ints, rng: Generator) -> Iterator[tuple[Ints, float]]:
    """The labels of careful and of careless reviewers and of a plain detector, with a weight."""
    yield types, 1.0
    yield mislabelled(types, USUAL_SLIPS, rng), 1.0
    yield (
        mislabelled(types, np.minimum(USUAL_SLIPS * np.exp(rng.uniform(-1, 2, (3, 3))), 0.4), rng),
        1.0,
    )
    hiding = np.zeros((OTHER, OTHER))
    hiding[1:, 0] = rng.uniform(0.2, 0.8)
    choices = (0 * types, np.where(types == 1, 0, types), mislabelled(types, hiding, rng))
    yield choices[rng.choice(3, p=[0.5, 0.15, 0.35])], 0.5


def type_examples(record: rf.Recording, weight: float, rng: Generator) -> Iterator[Rows]:
    """A sample of the beats under each labelling, which spares those that are hard to judge."""
    beats = beats_at(record, record.times, np.arange(len(record.times)), findings_of(record))
    alike, types = beat_types.likeness_of(beats), beat_types.given_types(beats)
    counts = np.bincount(types, minlength=N_TYPES)
    is_easy = (alike.chances[:, 0] > 0.97) & ~types[np.hstack((alike.peers, alike.by_shape))].any(1)
    shares = np.where(
        types == 0, np.where(is_easy, 0.08, 0.5), np.minimum(PLENTY / counts[types], 1)
    )
    weight *= min(PLENTY / (counts[1:OTHER].sum() + 1), 1) ** 0.5
    for given, own in labellings(types, rng):
        kept = beats.shapes.is_judged & (rng.random(len(types)) < shares)
        inputs = beat_types.type_inputs(alike, given)[kept].astype(np.float32)
        inputs[rng.random(len(inputs)) < BLINDED * given.any(), :N_CHANCES] = np.nan
        yield Rows(inputs, types[kept], weight * own / shares[kept])


def fit_presence(tables: dict[str, list[pd.DataFrame]]) -> Weights:
    weights = {}
    for kind, parts in tables.items():
        table = pd.concat(parts)
        is_wrong = table.pop("wrong")
        fit = LogisticRegression(fit_intercept=False, solver="newton-cholesky")
        fit.fit(table, is_wrong, np.where(is_wrong, 1, FALSE_ALARM_WEIGHT))
        weights |= {
            f"{kind}/{name}": value for name, value in zip(table, fit.coef_[0], strict=True)
        }
    return weights


def fit_types(rows: Rows, steps: int = STEPS) -> Weights:
    """Fit the chances that the audit reports, which are those after a beat's label is heard."""
    torch.manual_seed(0)
    middle = np.nanmean(rows.inputs, axis=0)
    inputs, types = torch.tensor(np.nan_to_num(rows.inputs - middle)), torch.tensor(rows.types)
    weights = torch.tensor(rows.weights / rows.weights.mean(), dtype=torch.float32)
    of_label = torch.tensor(np.delete(likelihoods(USUAL_SLIPS), OTHER, 1), dtype=torch.float32)
    shares = of_label * torch.tensor([1, 1, 1, UNLABELLED_WEIGHT])
    hidden, direct = torch.nn.Linear(len(middle), HIDDEN), torch.nn.Linear(len(middle), N_TYPES)
    out = torch.nn.Linear(HIDDEN, N_TYPES, bias=False)
    parameters = torch.nn.ModuleList([hidden, direct, out]).parameters()
    optimiser = torch.optim.AdamW(parameters, weight_decay=DECAY, fused=True)
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = RATE * min(1, 2 * (1 - step / steps))
        drawn = torch.randint(len(inputs), (BATCH,))
        batch = inputs[drawn] + JITTER * torch.randn(BATCH, len(middle))
        odds = direct(batch) + out(hidden(batch).relu())
        heard = (odds[..., None] + (of_label + 1e-12).log()).log_softmax(dim=1)
        losses = -(heard[torch.arange(BATCH), types[drawn]] * shares[types[drawn]]).sum(dim=1)
        optimiser.zero_grad()
        (losses * weights[drawn]).mean().backward()
        optimiser.step()
    arrays = {"hidden": hidden.weight.T, "direct": direct.weight.T, "out": out.weight.T}
    arrays["hidden_bias"] = hidden.bias - torch.tensor(middle) @ arrays["hidden"]
    arrays["bias"] = direct.bias - torch.tensor(middle) @ arrays["direct"]
    return {name: array.detach().numpy() for name, array in arrays.items()}


class Examples(NamedTuple):
    """What one person contributes."""

    presence: list[tuple[str, pd.DataFrame]]
    types: list[Rows]


def examples_of(
    record: rf.Recording, weight: float, noises: Sequence[Singles], rng: Generator
) -> Examples:
    """The record as it is, with one lead, and with noise."""
    single, noisy = one_lead(record, rng), with_noise(record, noises, rng)
    versions = [record, with_wrong_beats(record, FAULT_SHARES[0], rng), noisy]
    versions.append(with_wrong_beats((single, noisy)[rng.integers(2)], FAULT_SHARES[1], rng))
    return Examples(
        [example for version in versions for example in presence_examples(version, record)],
        [*type_examples(record, weight, rng), *type_examples(single, weight / 2, rng)],
    )


def gather(folds: Folds) -> dict[str, Examples]:
    """The examples of each person whom the shape model was trained on."""
    rng, noises, found = np.random.default_rng(0), recorded_noise(for_testing=False), {}
    for database, weight in DATABASES.items():
        for path in (path for path in with_signals(database) if path.name in folds.people):
            with folds.unseen(path.name):
                found[path.name] = examples_of(rf.read(path), weight, noises, rng)
    return found


def fit(people: Sequence[Examples], steps: int = STEPS) -> Weights:
    tables = defaultdict(list)
    for kind, table in (example for person in people for example in person.presence):
        tables[kind].append(table)
    parts = [rows for person in people for rows in person.types]
    rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    return {**fit_presence(tables), **fit_types(rows, steps)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Path)
    people = gather(Folds.load(parser.parse_args().folds))
    np.savez(WEIGHTS_FILE, **fit(list(people.values())))


if __name__ == "__main__":
    main()
