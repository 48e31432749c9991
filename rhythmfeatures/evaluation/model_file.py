"""The model file: a skops archive of the estimator, with a description in JSON beside it.

A pickle runs whatever code it names. A model file is built only from the classes of
`listed_classes.py`, and from those classes and functions that the user trusts by name.
"""

from __future__ import annotations

import io
import json
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

from sklearn.exceptions import InconsistentVersionWarning

from ..core.errors import InputError
from ..io.atomic import replacing
from .listed_classes import is_listed
from .model_contents import (
    PATH_PARAMETER,
    Trusted,
    check_trees,
    named_code,
    trusted_names,
    untrusted,
    with_a_path,
)

#: Raised when a model file changes so that an older release would misread it.
FORMAT = 2
_DESCRIPTION = "rhythmfeatures.json"
_MAX_BYTES = 2**32  # unpacked; a model of beat types takes up to 200 MB


def write_model(
    path: Path, estimator: Any, description: dict[str, Any], trusted: Trusted = ()
) -> None:
    """Write the file whole or not at all, and only if `read_model` would open it."""
    import skops.io  # slow to import

    _refuse_paths(path, estimator, "Set it to None, and save again.")
    try:
        content = skops.io.dumps(estimator, compression=zipfile.ZIP_DEFLATED)
    except Exception as error:  # skops raises many kinds
        raise _cannot_hold(path, f"this estimator ({error})") from error
    names = named_code(content)
    if any(name.endswith("<lambda>") for name in names):
        raise _cannot_hold(path, "a lambda, which has no name")
    if foreign := untrusted(names, trusted_names(trusted)):
        raise InputError(
            f"{path}: a model file cannot hold {', '.join(foreign)} unless you vouch for it, "
            f"because loading it runs its code. Pass trusted={foreign} to save and to load_model."
        )
    if not all(map(is_listed, names)):
        try:
            _built(content, names)
        except Exception as error:
            raise _cannot_hold(path, f"code that cannot be imported again ({error})") from error
    text = json.dumps(description | {"format": FORMAT}, indent=1, allow_nan=False)
    with replacing(path) as temporary:
        temporary.write_bytes(content)
        with zipfile.ZipFile(temporary, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(_DESCRIPTION, text)


def read_model(path: Path, trusted: Trusted = ()) -> tuple[Any, dict[str, Any]]:
    """The estimator and the description of a model file."""
    from .._compat import model_format_1

    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the model file that train wrote.")
    allowed, content = trusted_names(trusted), path.read_bytes()
    description = _description(path, content)
    try:
        names = named_code(content)
        if description["format"] == 1:
            allowed |= model_format_1.elementwise_functions(names)
        estimator = None if (foreign := untrusted(names, allowed)) else _built(content, names)
    except Exception as error:  # skops and scikit-learn raise many kinds
        raise unusable(path, description, error) from error
    if foreign:
        raise InputError(
            f"{path}: the file holds {', '.join(foreign)}, which this version does not trust, so "
            f"nothing was loaded. If you know that code and the file's source, pass "
            f"trusted={foreign}. If a later rhythmfeatures wrote it, upgrade."
        )
    if description["format"] == 1:
        model_format_1.forget_paths(estimator)
    _refuse_paths(path, estimator, "save never writes that, so do not use this file.")
    return estimator, description


def _built(content: bytes, names: set[str]) -> Any:
    import skops.io

    with warnings.catch_warnings():
        # The caller compares the model's answers with the stored ones, which says more.
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        estimator = skops.io.loads(content, trusted=sorted(names))
    check_trees(estimator)
    return estimator


def _refuse_paths(path: Path, estimator: Any, remedy: str) -> None:
    for part in with_a_path(estimator):
        raise InputError(
            f"{path}: a model file cannot hold a {type(part).__name__} with {PATH_PARAMETER}="
            f"{vars(part)[PATH_PARAMETER]!r}, which would read and write pickles there. {remedy}"
        )


def _cannot_hold(path: Path, what: str) -> InputError:
    return InputError(
        f"{path}: a model file cannot hold {what}. Define each function and class at the top of "
        "a module, or keep this estimator with joblib.dump."
    )


def unusable(path: Path, description: dict[str, Any], error: Exception) -> InputError:
    """The error for a model that does not load or does not predict."""
    return InputError(
        f"{path}: the model cannot be used ({type(error).__name__}: {error}). It is damaged, or "
        f"it needs the versions that wrote it: {description.get('versions')}. Install those, or "
        "train again."
    )


def _description(path: Path, content: bytes) -> dict[str, Any]:
    foreign = InputError(
        f"{path}: this is no model file of rhythmfeatures. Make one with rhythmfeatures train. "
        "Pickles are never opened here, because they can run code."
    )
    if not content.startswith(b"PK\x03\x04"):
        raise foreign
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > _MAX_BYTES:
                raise zipfile.BadZipFile("it unpacks to more than any model does")
            description = json.loads(archive.read(_DESCRIPTION))
    except KeyError:
        raise foreign from None
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError) as error:
        raise InputError(f"{path}: the model file is damaged ({error}). Copy it again.") from error
    version = description.get("format") if isinstance(description, dict) else None
    if not isinstance(version, int):
        raise foreign
    if not 1 <= version <= FORMAT:
        raise InputError(
            f"{path}: the model file has format {version}, and this version reads up to "
            f"{FORMAT}. Run: pip install --upgrade rhythmfeatures"
        )
    return description
