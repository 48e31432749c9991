"""From files to a feature table on disk, with a description from which it can be made again."""

import lazy_loader

# Loaded on first use, so that a command that only writes CSV imports no scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
