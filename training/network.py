"""The network in PyTorch. `rhythmfeatures.methods.network.forward` computes the same in NumPy."""

from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from rhythmfeatures.methods.network.architecture import LEVELS, OUTPUTS, POOL, STEM_WIDTH
from rhythmfeatures.methods.network.inputs import INPUT_NAMES


class Convolution(nn.Module):
    """Over a tensor of (series, positions, channels), the layout that is quickest on a CPU."""

    def __init__(self, n_in: int, n_out: int, width: int = 1, gain: float = 1.0) -> None:
        super().__init__()
        self.width = width
        self.weight = nn.Parameter(torch.randn(n_out, width * n_in) * gain / (width * n_in) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(n_out))

    def forward(self, x: Tensor) -> Tensor:
        weight = self.weight.to(x.dtype).view(len(self.weight), 1, self.width, -1)
        y = functional.conv2d(
            x.unsqueeze(1).permute(0, 3, 1, 2),
            weight.permute(0, 3, 1, 2),
            self.bias.to(x.dtype),
            padding=(0, self.width // 2),
        )
        return y.permute(0, 2, 3, 1).squeeze(1)


class Block(nn.Module):
    def __init__(self, channels: int, width: int) -> None:
        super().__init__()
        self.look = Convolution(channels, channels, width, gain=1.4)
        self.mix = Convolution(channels, channels, gain=0.3)

    def forward(self, x: Tensor, mask: Tensor | None) -> Tensor:
        return _masked(x + self.mix(self.look(x).relu()), mask)


class Network(nn.Module):
    """Maps inputs of (series, beats, `INPUT_NAMES`) to log odds of (series, beats, `OUTPUTS`)."""

    def __init__(self) -> None:
        super().__init__()
        sizes = [level.channels for level in LEVELS]
        self.stem = Convolution(len(INPUT_NAMES), sizes[0], STEM_WIDTH)
        self.down = nn.ModuleList(_blocks(level.channels, level.down) for level in LEVELS)
        self.up = nn.ModuleList(_blocks(level.channels, level.up) for level in LEVELS)
        self.widen = nn.ModuleList(map(Convolution, sizes, sizes[1:]))
        self.narrow = nn.ModuleList(
            Convolution(coarse, fine, gain=0.5) for fine, coarse in pairwise(sizes)
        )
        self.head = Convolution(sizes[0], len(OUTPUTS), gain=0.1)

    def forward(self, inputs: Tensor, lengths: Tensor | None = None) -> Tensor:
        """Pad the beats with zeros to a multiple of the coarsest position, and give the `lengths`
        unless no series is padded."""
        masks = [_mask(inputs, lengths, POOL**depth) for depth in range(len(LEVELS))]
        x, kept = _masked(self.stem(inputs), masks[0]), []
        for depth, blocks in enumerate(self.down):
            if depth:
                pooled = x.unflatten(1, (-1, POOL)).sum(2) / POOL
                x = _masked(self.widen[depth - 1](pooled), masks[depth])
            for block in blocks:
                x = block(x, masks[depth])
            kept.append(x)
        for depth in reversed(range(len(LEVELS) - 1)):
            both = kept[depth].unflatten(1, (-1, POOL)) + self.narrow[depth](x).unsqueeze(2)
            x = _masked(both.flatten(1, 2), masks[depth])
            for block in self.up[depth]:
                x = block(x, masks[depth])
        return self.head(x).float()

    def arrays(self) -> dict[str, NDArray[np.float32]]:
        """The weights as the library stores them: each matrix is (width * inputs, outputs)."""
        return {name: value.numpy().T.copy() for name, value in self.state_dict().items()}

    def load_arrays(self, arrays: dict[str, NDArray[np.float32]]) -> "Network":
        self.load_state_dict({name: torch.tensor(arrays[name].T) for name in self.state_dict()})
        return self


def _blocks(channels: int, widths: tuple[int, ...]) -> nn.ModuleList:
    return nn.ModuleList(Block(channels, width) for width in widths)


def _mask(inputs: Tensor, lengths: Tensor | None, stride: int) -> Tensor | None:
    if lengths is None:
        return None
    return (torch.arange(0, inputs.shape[1], stride) < lengths[:, None])[..., None].to(inputs.dtype)


def _masked(x: Tensor, mask: Tensor | None) -> Tensor:
    return x if mask is None else x * mask
