"""Internal: the methods that build on `fit`. Their public names are in `mne_relica`."""

from ._cleaning import CleaningSpread, cleaning_spread, suggest_exclude
from ._result import Column, Result
from ._same_data import check_same_data
