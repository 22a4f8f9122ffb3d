"""The local page on which a person marks components."""

from ._server import serve
