"""Packages that only some features need."""

from importlib import import_module
from typing import Any


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or give the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"{purpose} needs {package}, which is in the extra {extra!r}. Install it "
            f"with: pip install {package}"
        ) from error
