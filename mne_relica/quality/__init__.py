"""Internal stage: measures before and after a cleaning, and the verdict."""

from ._groups import group_differences
from ._measures import Before, bandwidth, measure
from ._verdict import QUALITY_COLUMNS, VERDICTS, assess, verdict_words, with_doubts
