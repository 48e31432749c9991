"""Train the network and write its weights: python -m training.train"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rhythmfeatures.annotation.weights import WEIGHTS_FILE
from rhythmfeatures.methods.network.architecture import FINDINGS
from rhythmfeatures.methods.network.inputs import INPUT_NAMES, INPUTS

from .calibration import fit_calibration
from .corpus import TYPE, UNKNOWN, Corpus, load_corpus
from .network import Network
from .optimiser import Muon
from .sampling import Group, Sampler

STEPS = 18_000
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.1
#: The weight of each finding's loss, and of the beat type's.
LOSS_WEIGHTS = {"af": 1.0, "wrong": 3.0, "missed": 1.0, "extra": 1.0, "misplaced": 0.5}
TYPE_WEIGHT = 1.5
#: A beat of a short example counts for this many of a long one.
SHORT_WEIGHT = 1.5


def train(
    corpus: Corpus,
    steps: int = STEPS,
    *,
    seed: int = 0,
    precision: torch.dtype = torch.bfloat16,
    without: Sequence[str] = (),
) -> Network:
    """Train on one thread, so that a seed gives the same weights each time on one kind of CPU.

    The groups of inputs named in `without` are zeroed, and so are the weights that read them.
    """
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # the gradients of sure answers are slow to compute otherwise
    torch.manual_seed(seed)
    network, sampler = Network(), Sampler(corpus, np.random.default_rng(seed))
    unused = [name for group in without for name in INPUTS[group]]
    is_used = np.array([name not in unused for name in INPUT_NAMES])
    muon, adam = _optimisers(network)

    def loss_of(group: Group) -> Tensor:
        return summed_loss(network, group._replace(inputs=group.inputs * is_used), precision)

    started, recent = time.monotonic(), []
    for step in range(steps):
        # A short warm-up, a plateau, and a straight fall over the last 70 %.
        rate = LEARNING_RATE * min((step + 1) / 100, 1, (1 - step / steps) / 0.7)
        long = sampler.long(14, 640)
        if step % 4:
            short = sampler.short(48, 64, hand_held=True)
        else:
            short = sampler.short(14, 256, hand_held=False)
        loss = (loss_of(long) + SHORT_WEIGHT * loss_of(short)) / long.lengths.sum()
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0, foreach=True)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        muon.step(rate)
        recent.append(loss.item())
        if (step + 1) % 500 == 0:
            minutes = (time.monotonic() - started) / 60
            print(f"step {step + 1}: loss {np.mean(recent):.4f}, {minutes:.1f} min", flush=True)
            recent.clear()
    with torch.no_grad():
        network.stem.weight *= torch.tensor(is_used).repeat(network.stem.width)
    return network


def _optimisers(network: Network) -> tuple[Muon, torch.optim.Adam]:
    """Muon for the matrices inside the network, and Adam for the biases and the last layer."""
    inner = [p for name, p in network.named_parameters() if p.ndim == 2 and "head" not in name]
    rest = [p for name, p in network.named_parameters() if p.ndim == 1 or "head" in name]
    return Muon(inner, WEIGHT_DECAY), torch.optim.Adam(rest, betas=(0.9, 0.98), fused=True)


def summed_loss(network: Network, group: Group, precision: torch.dtype = torch.float32) -> Tensor:
    """Cross-entropy with no weights on classes, so that the outputs are chances."""
    inputs, targets, lengths = map(torch.from_numpy, group)
    is_padded = (lengths < inputs.shape[1]).any()
    log_odds = network(inputs.to(precision), lengths if is_padded else None)
    findings = targets[..., :TYPE].float()
    weights = (findings != UNKNOWN) * torch.tensor([LOSS_WEIGHTS[name] for name in FINDINGS])
    of_findings = functional.binary_cross_entropy_with_logits(
        log_odds[..., :TYPE].contiguous(), findings, weights, reduction="sum"
    )
    of_types = functional.cross_entropy(
        log_odds[..., TYPE:].transpose(1, 2),
        targets[..., TYPE].long(),
        ignore_index=UNKNOWN,
        reduction="sum",
    )
    return of_findings + TYPE_WEIGHT * of_types


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS_FILE, help="an .npz file")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without", nargs="+", default=(), choices=INPUTS, help="groups of inputs")
    parser.add_argument("--float32", action="store_true", help="quicker on a CPU without bfloat16")
    options = parser.parse_args()
    corpus, set_aside = load_corpus()
    network = train(
        corpus,
        options.steps,
        seed=options.seed,
        precision=torch.float32 if options.float32 else torch.bfloat16,
        without=options.without,
    )
    weights = network.arrays()
    np.savez(options.output, **weights, calibration=fit_calibration(weights, set_aside))


if __name__ == "__main__":
    main()
