"""Event-related activity over subjects (Michalopoulos 2012, 6.3 and Table 6-1)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...base import list_names
from ._measures_result import ErpMeasures
from ._subjects_result import SubjectSummary
from ._summaries import USUAL_BANDS, Bands, band_masks


def summarise_subjects(
    measures: Mapping[str, ErpMeasures],
    *,
    measure: str = "pic",
    bands: Bands = None,
    groups: Mapping[str, str] | None = None,
) -> SubjectSummary:
    """Tabulate when, at what frequency and how strongly each subject responds.

    In each band, :meth:`ErpMeasures.centre_of_mass` locates the components that are
    active there. A subject's row is their mean, so measure only the components that
    you trust, in epochs that end soon after the response.

    Parameters
    ----------
    measures : dict of ErpMeasures
        Each subject's name and result of :func:`erp_measures`, at the same frequencies.
    measure : str
        A key of ``ErpMeasures.tfrs``.
    bands : dict | None
        As in :meth:`ErpMeasures.band_table`.
    groups : dict | None
        The name of each subject's group. By default all are one group.

    Returns
    -------
    summary : SubjectSummary
        The table, the groups' means, and their comparison.
    """
    if (
        not isinstance(measures, Mapping)
        or not measures
        or not all(isinstance(item, ErpMeasures) for item in measures.values())
    ):
        raise TypeError("measures must be a dict of names and results of erp_measures.")
    groups = dict.fromkeys(measures, "all") if groups is None else groups
    if not isinstance(groups, Mapping):
        raise TypeError(f"groups must be a dict of subjects' groups, got {groups!r}.")
    if missing := [name for name in measures if name not in groups]:
        raise ValueError(f"groups lacks {list_names(missing)}. Give each one a group.")
    freqs, rows = next(iter(measures.values()))[measure].freqs, {}
    for subject, subject_measures in measures.items():
        if not np.array_equal(subject_measures[measure].freqs, freqs):
            raise ValueError(
                f"{subject} was measured at other frequencies, which would move the "
                "centres. Give erp_measures the same freqs for all."
            )
        if subject_measures.centre_of_mass(measure).dropna().empty:
            raise ValueError(
                f"The {measure} of {subject} is zero or NaN throughout. Choose another "
                "measure."
            )
        for band in band_masks(freqs, bands):
            limits = (bands or USUAL_BANDS)[band]
            centres = subject_measures.centre_of_mass(measure, band=limits).dropna()
            counts = {"group": groups[subject], "n_components": len(centres)}
            rows[subject, band] = counts | centres.mean().to_dict()
    index = pd.MultiIndex.from_tuples(rows, names=["subject", "band"])
    return SubjectSummary(pd.DataFrame(list(rows.values()), index), measure)
