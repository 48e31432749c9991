"""What both pages share: figures as embedded images, and templates that escape all text."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import NDArray

from .._version import __version__
from ..io.atomic import write_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DPI = 130
#: Inches around a quick picture's axis: left, bottom, right and top; and the room beyond those.
_MARGINS, _SPILL = (0.75, 0.52, 0.12, 0.3), 1.0
_TICK_STEPS = 5  # at most, on each axis
_BORDER = 3  # pixels
_WHITE = 0xFFFF_FFFF
_COMPRESSION = 3  # of zlib; its default of 6 takes twice as long, and saves little


class Picture(NamedTuple):
    """A PNG in base64, what it shows, and whether it takes a whole row."""

    data: str
    caption: str
    is_wide: bool


def picture(
    draw: Callable[[Axes], object],
    caption: str,
    size: tuple[float, float],
    *,
    is_quick: bool = False,
) -> Picture:
    """Draw on a new axis of `size` inches.

    A quick picture takes half the time, since its margins are fixed and not fitted to the labels.
    It grows where they reach up to `_SPILL` beyond them.
    """
    # Only here, since a page without such pictures need not wait for matplotlib.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.image import imsave

    figure = Figure(figsize=size, dpi=_DPI, layout=None if is_quick else "constrained")
    if is_quick:
        figure.set_layout_engine("none")  # whatever the user's own settings ask for
        width, height = np.add(size, 2 * _SPILL)
        left, bottom, right, top = np.add(_MARGINS, _SPILL)
        figure.set_size_inches(width, height)
        figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    ax = figure.subplots()
    if is_quick:  # ticks take most of the time of drawing
        ax.locator_params(nbins=_TICK_STEPS)
    draw(ax)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    buffer = io.BytesIO()
    options: dict[str, Any] = {"format": "png", "dpi": _DPI, "metadata": {"Software": None}}
    options["pil_kwargs"] = {"compress_level": _COMPRESSION}
    imsave(buffer, _trimmed(pixels) if is_quick else pixels, **options)
    return Picture(base64.b64encode(buffer.getvalue()).decode(), caption, size[0] > 7)


def _trimmed(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Less the blank part of the room for spilling."""
    is_inked, spill = pixels.view(np.uint32)[..., 0] != _WHITE, round(_SPILL * _DPI)
    kept = []
    for has_ink in (is_inked.any(axis=1), is_inked.any(axis=0)):
        inked = np.flatnonzero(has_ink)
        first = (inked - _BORDER).min(initial=spill)
        kept.append(slice(max(first, 0), (inked + _BORDER).max(initial=len(has_ink) - spill)))
    return np.ascontiguousarray(pixels[tuple(kept)])


def write_page(path: Path, template: str, **content: Any) -> None:
    """Fill a template, and write the page whole or not at all."""
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    write_text(path, templates.get_template(template).render(version=__version__, **content))
