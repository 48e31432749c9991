"""Find wrong beat and rhythm labels, say why each is suspect, and apply the fixes."""

import lazy_loader

# Loaded on first use, so that an audit without training imports no scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
