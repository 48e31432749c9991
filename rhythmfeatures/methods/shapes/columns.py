"""The names and meanings of the measures of a beat's shape."""

from __future__ import annotations

from functools import cache

from ...core.columns import Column
from .cutting import PARTS

_PART_NAMES = {
    "p": "the P wave's stretch",
    "qrs": "the QRS complex",
    "t": "the T wave",
    "whole": "the slow course of the QRS complex and T wave",
}
_ALL = tuple(PARTS)
#: Each comparison, the parts of a beat for which it is made, and its meaning.
COMPARISONS = {
    "correlation": (_ALL, "Correlation of {} with that of the usual beat"),
    "distance": (_ALL, "Log distance of {} from that of the usual beat"),
    "correlation_nearby": (_ALL, "Correlation of {} with that of the normal beats nearby"),
    "distance_nearby": (_ALL, "Log distance of {} from that of the normal beats nearby"),
    "distance_one_side": (
        ("qrs",),
        "Log distance of {} from that of the normal beats before or after, whichever is less",
    ),
    "correlation_previous": (("qrs",), "Correlation of {} with that of the beat before"),
    "distance_previous": (("p", "qrs", "whole"), "Log distance of {} from that of the beat before"),
    "size": (_ALL, "Log size of {} over that of the normal beats nearby"),
    "usual_size": (("p", "t"), "Log size of {} in the normal beats nearby"),
    "scatter": (_ALL, "Mean of distance_nearby for {} in the normal beats nearby"),
    "steadiness": (("p",), "Mean of correlation_nearby for {} in the normal beats nearby"),
    "surprise": (("p", "qrs"), "For {}, distance_nearby less scatter"),
    "rarity": (_ALL, "Log Mahalanobis distance of {} from that of the normal beats nearby"),
    "rarity_nearby": (("p", "qrs"), "For {}, rarity less its mean in the normal beats nearby"),
}
#: Measures of a beat on its own. Each also comes as its change from the usual beat.
_FORMS = {
    "width": "Log of the complex's power over that of its slope, which grows with its width",
    "duration": "Log of the spread in time of the complex's slope",
    "lag": "How late the middle of the complex's slope comes",
    "steepness": "Log of the complex's steepest slope",
    "sharpness": "Log of the power of the complex's bends over that of its slope",
    "roughness": "Log size of the quick wiggles around the complex, which are mostly noise",
}
#: The measures of each lead, in the order in which the model takes them.
MEASURES = {
    **{
        f"{part}_{name}": meaning.format(_PART_NAMES[part])
        for name, (parts, meaning) in COMPARISONS.items()
        for part in parts
    },
    **_FORMS,
    **{f"{name}_change": f"The {name} less that of the usual beat" for name in _FORMS},
}


@cache
def shape_columns() -> tuple[Column, ...]:
    """Each measure as its larger and its smaller value, so that the order of leads is no matter."""
    return tuple(
        Column(f"shape_{name}_{end}", f"{meaning}; the {word} value of the leads", "", "", "shape")
        for name, meaning in MEASURES.items()
        for end, word in (("max", "larger"), ("min", "smaller"))
    )
