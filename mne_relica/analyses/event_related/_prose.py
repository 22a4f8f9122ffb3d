"""The event-related measures in words."""

from typing import Any

import pandas as pd

from ...base import Array
from .._result import Column
from ._tfr import MEASURES

MEASURE_COLUMNS = {
    "component": Column("Component"),
    "channel": Column("Channel"),
    "band": Column("Band"),
    "energy": Column("Energy", "the power of the average, over its maximum.", 3),
    "itc": Column("ITC", "how well the phase is locked to the event, from 0 to 1.", 3),
    "pic": Column("PIC", "the same, with strong trials counting more.", 3),
    "psic": Column("PsIC", "power of any phase, over its maximum.", 3),
    "erd": Column("ERD/ERS (%)", "the change of power from the baseline.", 0, 100),
    "entropy": Column("Entropy (bits)", "how much power varies between trials.", 2),
    "relative_entropy": Column(
        "Relative entropy (bits)",
        "how far the trials' powers are from the baseline's. Steady noise gives "
        "about 0.65, and more with a short baseline.",
        2,
    ),
    "entropy_change": Column("Entropy change (%)", "from the baseline.", 0, 100),
}


def measure_findings(
    headline: str, table: pd.DataFrame, times: Array, void: dict[str, str]
) -> list[str]:
    """Say where a table of band means has its extremes."""

    def place(row: Any) -> str:
        return f"{table.index.names[0]} {row[0]} in the {row[1]} band"

    points = [
        f"The table has means from {times[0]:.2f} to {times[-1]:.2f} s ({headline}). "
        "They leave out the hatched edges, where the wavelets run past the epoch."
    ]
    pic, erd = table["pic"].dropna(), table["erd"].dropna()
    if pic.any():
        points.append(
            f"The phase is locked best for {place(pic.idxmax())}: PIC {pic.max():.2f}."
        )
    for verb, change in (("falls", -erd), ("rises", erd)):
        if change.max() >= 0.005:
            points.append(
                f"Power {verb} most for {place(change.idxmax())}, "
                f"by {change.max():.0%}."
            )
    for reason in dict.fromkeys(void.values()):
        names = [MEASURES[name] for name in void if void[name] == reason]
        points.append(f"Not in the table, since {reason}: {', '.join(names)}.")
    return points
