"""How much a cleaned average owes to the luck of one ICA."""

from ._result import CleaningSpread
from ._spread import cleaning_spread
from ._suggest import find_reasons, suggest_exclude
