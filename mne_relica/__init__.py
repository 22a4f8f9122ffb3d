"""Tell which ICA components of EEG and MEG to trust."""

from importlib.metadata import version

import lazy_loader

# The names are in __init__.pyi. As in MNE, each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = version("mne-relica")
