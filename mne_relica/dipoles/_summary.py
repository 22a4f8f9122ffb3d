"""What a result keeps of its head."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HeadSummary:
    """The head model in a few numbers."""

    centre: list[float]
    radius: float
    n_channels: int
    model: str = "sphere"  # or "forward"
    spacing: float | None = None  # of a forward's grid
    in_helmet: bool = False  # MEG that was not coregistered
    to_mni: list[list[float]] | None = None  # 4 x 4; formats 1 and 2 lack it
