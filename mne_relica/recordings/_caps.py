"""Tell a cap by its channels' names."""

import re
from collections import Counter
from collections.abc import Sequence

from ._names import bare_name, electrodes

_SERIAL = re.compile(r"(?:pol )?([a-z]+'?) ?0*(\d+)")
_BIOSEMI = [f"{bank}{number}" for bank in "abcdefgh" for number in range(1, 33)]
_VERTEX = ("cz", "vref", "vertex reference")
_NETS = {
    32: "GSN-HydroCel-32",
    64: "GSN-HydroCel-65_1.0",
    128: "GSN-HydroCel-129",
    256: "GSN-HydroCel-257",
}
_MOST = 0.8  # of a cap's channels, since people drop the bad ones


def _socket(name: str) -> str:
    """Drop the number of BioSemi's box, as in ``1-A1``."""
    return re.sub(r"^1-(?=[a-h]\d+$)", "", bare_name(name))


def find_cap(names: Sequence[str]) -> tuple[str | None, bool]:
    """Return the montage that the names suggest, and whether they rule out others."""
    sockets = set(map(_socket, names))
    numbers = {int(name[1:]) for name in sockets if re.fullmatch(r"e\d+", name)}
    banks = [n for n, socket in enumerate(_BIOSEMI, 1) if socket in sockets]
    for size in (16, 32, 64, 128, 160, 256):
        if _MOST * size <= len(banks) and banks[-1] <= size:
            # One or two banks may as well be part of a larger cap.
            return f"biosemi{size}", size >= 128
    for size, net in _NETS.items():
        if _MOST * size <= len(numbers) and max(numbers) <= size + 1:
            # Only 128, or the vertex besides, sets a net apart from other numberings.
            has_vertex = size + 1 in numbers or not sockets.isdisjoint(_VERTEX)
            return net, size == 128 or (size > 32 and has_vertex)
    return None, False


def standard_places(names: Sequence[str]) -> list[str]:
    """Return the names that mean a place of the 10-05 system.

    C3 does not, if it is the third contact of a strip or of a bank of sockets.
    """
    known = [name for name in names if name.lower() in electrodes()]
    serial = [_SERIAL.fullmatch(_socket(n)) for n in names if n not in known]
    banks = Counter(match[1] for match in serial if match)
    n_midline = sum(name.lower().endswith("z") for name in known)
    if n_midline < 2 and banks.total() > len(known) / 2:
        return []
    return [name for name in known if banks[name.lower().rstrip("0123456789")] <= 4]


def match_names(names: Sequence[str], cap: Sequence[str], title: str) -> dict[str, str]:
    """Map channels to a montage's electrodes, minding no case, padding or prefix."""
    uses = Counter(map(_socket, cap))
    loose = {_socket(name): name for name in cap if uses[_socket(name)] == 1}
    if title.lower() in ("biosemi16", "biosemi32", "biosemi64"):
        if find_cap(names)[0] == title.lower():  # MNE lists these in the sockets' order
            loose = dict(zip(_BIOSEMI, cap, strict=False))
            cap = []
    elif title.lower().startswith("gsn") and "Cz" in cap:
        loose |= dict.fromkeys([*_VERTEX, f"e{len(cap)}"], "Cz")
    matched = {
        name: name if name in cap else loose.get(_socket(name)) for name in names
    }
    return {name: place for name, place in matched.items() if place is not None}
