"""The reference pages, written from the package itself."""

import inspect
import re
from importlib import import_module

from rhythmfeatures.data.cleaning import CLEANING_COLUMNS
from rhythmfeatures.data.windows import META_COLUMNS
from rhythmfeatures.transformers.families import FAMILIES, HRV_FAMILIES, family_transformer

_NOTICE = "<!-- Written by docs/generate.py. -->\n"
#: The options that add columns to a family, and the page that explains it.
_ALL_COLUMNS = {"predominant": True, "slopes": True, "berry_robnik": True, "extended": True}
_OWN_OPTIONS = {"coordination": {"max_pulse": 12}, "brody": {"rigidity": 10}}
_PAGES = {
    "derler": "patterns.md",
    "coordination": "coordination.md",
    "entropy": "entropies.md",
    "acd": "transcription.md",
    "brody": "spacings.md",
    "annotation": "annotate.md",
    **dict.fromkeys(HRV_FAMILIES, "hrv.md"),
}
_MODULES = {
    "": "Reading, recordings, transformers and the trained model",
    ".pipelines": "Ready pipelines",
    ".evaluation": "Experiments and saved models",
    ".audit": "Checking labels",
    ".extraction": "Exports",
    ".datasets": "PhysioNet databases",
    ".augmentation": "Simulated training examples",
    ".plot": "Plots",
    ".reports": "HTML pages",
    ".methods": "Each method as a plain function",
}


def feature_reference() -> str:
    """Every column, from the same descriptions that an export carries."""
    lines = [
        "# Feature columns\n",
        _NOTICE,
        "Each table lists the columns of one transformer. A column that is marked optional needs",
        "one of the transformer's parameters. The [glossary](glossary.md) explains the terms.",
    ]
    for family in FAMILIES:
        transformer = family_transformer(family, **_ALL_COLUMNS, **_OWN_OPTIONS.get(family, {}))
        page = _PAGES.get(family, "methods.md")
        columns, default = transformer.columns(), set(type(transformer)().get_feature_names_out())
        part = ", and is a part of `HRV`" if columns[0].family in HRV_FAMILIES else ""
        lines += [
            f"\n## `{type(transformer).__name__}`\n",
            f"This is the family `{columns[0].family}`{part}. See [its method]({page}).\n",
            "| Column | Meaning | Unit | |",
            "| --- | --- | --- | --- |",
        ]
        for name, meaning, unit, _ in columns:
            per_class = re.fullmatch(r"derler_(f|s|predominant)_(\d+)", name)
            if not per_class or per_class[2] == "1":
                shown = f"`{name}`" + (" to `_42`" if per_class else "")
                meaning = meaning.replace("|", "\\|")
                note = "" if name in default else "optional"
                lines.append(f"| {shown} | {meaning} | {unit} | {note} |")
    meta = META_COLUMNS | CLEANING_COLUMNS
    lines += [
        "\n## Window metadata\n",
        "These are the columns of `Windows.meta`, with which every export begins. Only cleaned",
        "recordings have the last two.\n",
        "| Column | Meaning | Unit |",
        "| --- | --- | --- |",
        *(f"| `{name}` | {text} | {unit} |" for name, (text, unit) in meta.items()),
    ]
    return "\n".join(lines) + "\n"


def api_reference() -> str:
    """A directive for each public function and class, which MkDocs fills from its docstring."""
    lines = [
        "# Python API\n",
        _NOTICE,
        "The site that `python run.py docs` builds fills this page from the docstrings. Every",
        "feature transformer has the methods of `FeatureTransformer`, and every step that turns",
        "series into series has those of `SeriesTransformer`, which stands at the end.",
    ]
    seen = set()
    for suffix, title in _MODULES.items():
        module = import_module(f"rhythmfeatures{suffix}")
        lines += [f"\n## rf{suffix}\n", f"{title}."]
        for name in sorted(getattr(module, "__all__", vars(module)), key=str.lower):
            value = getattr(module, name)
            is_listed = hasattr(module, "__all__") or inspect.getmodule(value) is module
            if callable(value) and is_listed and not name.startswith("_") and value not in seen:
                seen.add(value)
                lines.append(f"\n::: {value.__module__}.{name}")
    lines.append("\n## Shared methods")
    lines.append("\n::: rhythmfeatures.transformers.base.SeriesTransformer")
    return "\n".join(lines) + "\n"


PAGES = {"features.md": feature_reference, "api.md": api_reference}
