"""Rhythm, entropy, coordination and spacing features of heartbeat intervals."""

import lazy_loader

from ._compat.moved import resolve_former_paths

resolve_former_paths()

# The public names are listed in __init__.pyi and load on first use, so `--help` answers at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
