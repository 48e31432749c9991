"""Self-contained HTML pages: a record's report, an evaluation, and the review of an audit."""

import lazy_loader

# Loaded on first use, so that each page imports only what it draws with.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
