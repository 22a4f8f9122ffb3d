"""The page that answers one question, with the same contrast at a channel beside it."""

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np

from ..base import macros
from ..report import add_section, bullets, image
from ._contrast import Contrast
from ._measure import Measure
from ._place import scanner_for
from ._recordings import StudyIca
from ._source import Source


def nearest_channel(source: Source, members: Sequence[StudyIca]) -> str:
    """Return the electrode that was asked for, or else the sensor over the dipoles."""
    if any(source._electrode in member.info["ch_names"] for member in members):
        return source._electrode
    info = members[0].info
    scanner = scanner_for(info)
    assert scanner is not None
    channels = [info["chs"][pick] for pick in scanner.head.picks]
    places = mne.transforms.apply_trans(
        scanner.to_mni, [scanner.under(x) for x in channels]
    )
    centre = source.table.filter(like="mni_").median().to_numpy()
    return str(channels[np.linalg.norm(places - centre, axis=1).argmin()]["ch_name"])


def question_report(
    source: Source | None,
    results: Sequence[tuple[Measure, Contrast]],
    remarks: Sequence[str],
    table_name: str,
) -> mne.Report:
    """Return the page. The first result is the answer."""
    measure, contrast = results[0]
    report = mne.Report(title=" against ".join(contrast._sides.values))
    items = {
        "For the paper": macros("group").answer(contrast, measure, source, table_name)
    }
    items["Read this first"] = bullets(remarks)
    for measured, result in results:
        figure = image(partial(result.plot, show=False), result.sentence)
        clusters = result._table_html() if len(result.clusters) else ""
        items[f"At {measured._place}"] = bullets([result.sentence]) + figure + clusters
    items["Trials"] = measure._table_html()
    add_section(report, "Result", items)
    return report if source is None else source.add_to_report(report)
