"""Internal stage: filter, mains hum and reference."""

from ._bads import Bads, find_bads
from ._hum import MAINS, find_hum
from ._interpolate import interpolate_channels
from ._read import read_recording, tidy
from ._reference import good_eeg, set_reference
