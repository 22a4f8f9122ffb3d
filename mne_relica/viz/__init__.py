"""Internal: results -> figures."""

import lazy_loader

# The names are in __init__.pyi, so that a fit does not wait for Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
