"""Packages that only some features need."""

from importlib import import_module
from typing import Any

from ._notes import refusal


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or give the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        finding = purpose + f" needs {package}, which is in the extra {extra!r}."
        advice = f"Install it with: pip install {package}"
        raise refusal("extra", finding, advice, ImportError) from error
