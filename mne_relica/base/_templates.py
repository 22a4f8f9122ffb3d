"""The Jinja templates, in which all text stays text."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ._checks import counted, numbered, span

_ENVIRONMENT = Environment(
    loader=PackageLoader("mne_relica", "report/templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters |= {"counted": counted, "numbered": numbered, "span": span}
_ENVIRONMENT.filters["one_line"] = lambda html: Markup(" ".join(html.split()))


@cache
def macros(name: str) -> Any:
    """Return the macros of a template, as functions that give HTML."""
    return _ENVIRONMENT.get_template(f"{name}.html").module
