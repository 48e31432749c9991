"""The shape model in PyTorch, as `methods/shapes/network.py` runs it, and its training."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from rhythmfeatures.core.compiled import Singles
from rhythmfeatures.core.moving import moving_mean
from rhythmfeatures.methods.shapes.columns import MEASURES
from rhythmfeatures.methods.shapes.inputs import N_SHARED, Inputs
from rhythmfeatures.methods.shapes.network import BLOCK_WIDTH, CLASSES, N_BLOCKS

from ..corpus import UNKNOWN
from .examples import ATRIAL, FALSE, PACED, VENTRICULAR, Beats

STEPS = 2500
_LEAD_CHANNELS, _CHANNELS, _BLOCK_CHANNELS = 32, 32, 32
_LEARNING_RATE, _WEIGHT_DECAY = 6e-3, 0.1
#: The runs of beats in a step, and the beats in each.
_RUNS, _RUN = 96, 16
#: A run without an ectopic or false beat is drawn this much more rarely, and counts the more.
_CALM = 0.25
#: Each input of a run is moved by noise of this size, lest the model learn people by heart.
_BLUR = 0.4
#: A paced beat counts this many times, since it must never be called ventricular.
_PACED_WEIGHT = 5.0


class ShapeNetwork(nn.Module):
    """Takes the parts of `Inputs` with a leading axis of runs, and gives log odds of `CLASSES`."""

    def __init__(self) -> None:
        super().__init__()
        self.lead = nn.ModuleList(
            nn.Linear(n, _LEAD_CHANNELS) for n in (len(MEASURES), _LEAD_CHANNELS)
        )
        self.join = nn.Linear(2 * _LEAD_CHANNELS + N_SHARED, _CHANNELS)
        self.look = nn.ModuleList(
            nn.Linear(BLOCK_WIDTH * _CHANNELS, _BLOCK_CHANNELS) for _ in range(N_BLOCKS)
        )
        self.mix = nn.ModuleList(nn.Linear(_BLOCK_CHANNELS, _CHANNELS) for _ in range(N_BLOCKS))
        self.head = nn.Linear(_CHANNELS, len(CLASSES))

    def forward(self, leads: Tensor, is_live: Tensor, shared: Tensor) -> Tensor:
        seen = self.lead[1](self.lead[0](leads).relu()).relu() * is_live[..., None]
        first, second = seen.unbind(2)
        mean = (first + second) / is_live.sum(2, keepdim=True).clamp(min=1)
        x = self.join(torch.cat((torch.maximum(first, second), mean, shared), -1))
        for look, mix in zip(self.look, self.mix, strict=True):
            padded = functional.pad(x, (0, 0, 1, 1))
            x = x + mix(look(torch.cat((padded[:, :-2], x, padded[:, 2:]), -1)).relu())
        return self.head(x.relu())

    def arrays(self) -> dict[str, Singles]:
        """The weights as the library reads them, with a column for each output."""
        return {
            name: np.ascontiguousarray(own.numpy().T) for name, own in self.state_dict().items()
        }


def train(examples: Sequence[Beats], steps: int = STEPS, seed: int = 0) -> ShapeNetwork:
    """Train on one thread, so that a seed gives the same weights each time on one kind of CPU."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    rng, network = np.random.default_rng(seed), ShapeNetwork()
    inputs = Inputs(*map(np.concatenate, zip(*(one.inputs for one in examples), strict=True)))
    targets = np.concatenate([one.targets for one in examples])
    is_eventful = moving_mean(np.isin(targets, (ATRIAL, VENTRICULAR, FALSE)) * 1.0, 0, _RUN - 1) > 0
    rates = np.where(is_eventful, 1, _CALM)[: len(targets) - _RUN + 1]
    bounds = np.cumsum(rates)
    class_weights = torch.ones(len(CLASSES))
    class_weights[PACED] = _PACED_WEIGHT
    optimiser = torch.optim.AdamW(
        network.parameters(), betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True
    )
    for step in range(steps):
        # A short warm-up, a plateau, and a straight fall over the last 70 %.
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(
            (step + 1) / 30, 1, (1 - step / steps) / 0.7
        )
        starts = np.searchsorted(bounds, rng.random(_RUNS) * bounds[-1])
        beats = starts[:, None] + np.arange(_RUN)
        leads, is_live, shared = (torch.from_numpy(part[beats]).float() for part in inputs)
        leads += _BLUR * torch.randn(_RUNS, 1, *leads.shape[2:])
        shared += _BLUR / 2 * torch.randn(_RUNS, 1, N_SHARED)
        losses = functional.cross_entropy(
            network(leads, is_live, shared).flatten(0, 1),
            torch.from_numpy(targets[beats]).long().flatten(),
            class_weights,
            ignore_index=UNKNOWN,
            reduction="none",
        )
        loss = (losses.view(_RUNS, _RUN).mean(1) / torch.from_numpy(rates[starts]).float()).mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimiser.step()
    return network
