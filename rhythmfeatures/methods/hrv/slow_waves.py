"""The first few terms of the Fourier transform of a long signal.

A whole transform would be mostly waste, and for a length with a large prime factor it takes longer
than all other measures together.
"""

from __future__ import annotations

import numpy as np

from ...core.compiled import Floats

# The fastest wanted wave spans this many blocks. Within a block, its Taylor series of this many
# terms is then right to 13 digits.
_BLOCKS_PER_WAVE, _TERMS = 8, 12


def first_magnitudes(samples: Floats, count: int) -> Floats:
    """`abs(numpy.fft.rfft(samples)[:count])`."""
    n = len(samples)
    size = n // (_BLOCKS_PER_WAVE * count)
    if size < _TERMS:  # blocks would save nothing
        return np.abs(np.fft.rfft(samples)[:count])
    blocks = np.append(samples, np.zeros(-n % size)).reshape(-1, size)
    offsets = (np.arange(size) - (size - 1) / 2) / n
    moments = np.einsum("bj,tj->tb", blocks, offsets ** np.arange(_TERMS)[:, None])
    # Bluestein's convolution gives the transforms of the moments at the wanted frequencies.
    lags = np.arange(1 - len(blocks), count)
    chirp = np.exp(1j * np.pi / n * (lags**2 * size % (2 * n)))
    length = 2 ** len(lags).bit_length()
    weighted = np.fft.fft(moments / chirp[len(blocks) - 1 :: -1], length)
    terms = np.fft.ifft(weighted * np.fft.fft(chirp, length))[:, len(blocks) - 1 : len(lags)]
    total = terms[-1]
    for power in range(_TERMS - 1, 0, -1):
        total = terms[power - 1] + total * (-2j * np.pi / power) * np.arange(count)
    return np.abs(total)
