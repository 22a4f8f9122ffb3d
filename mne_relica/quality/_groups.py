"""What differs between the groups of a study, and could pass for an effect."""

import pandas as pd
from scipy.stats import kruskal

# For each measure: its name in words, its format, and the least difference of note.
_MEASURES = {
    "bandwidth": ("bandwidth", "{:.0f} Hz", 5.0),
    "time_lost": ("time that is lost", "{:.0%}", 0.03),
    "channels_lost": ("share of lost channels", "{:.0%}", 0.03),
    "n_removed": ("number of removed components", "{:.3g}", 1.5),
    "blinks_left": ("share of the blinks that is left", "{:.0%}", 0.1),
    "muscle_left": ("time with muscle", "{:.0%}", 0.05),
    "hum_left": ("share of hum", "{:.0%}", 0.03),
    "alpha_change": ("change of alpha", "{:+.1f} dB", 0.5),
}
_MOST_GROUPS = 5  # values of a column that can name groups
_LEVEL = 0.05  # of the test for a difference


def group_differences(measures: pd.DataFrame, people: pd.DataFrame) -> list[str]:
    """Compare the groups in each column of ``people``. Both are indexed by person.

    A difference counts if a Kruskal-Wallis test finds it, or if no values overlap.
    """
    names = [name for name in _MEASURES if name in measures]
    means, lines = measures[names].astype(float).groupby(level=0).mean(), []
    for column in people:
        for name in names:
            words, form, least = _MEASURES[name]
            groups = dict(list(means[name].dropna().groupby(people[column])))
            if len(groups) > _MOST_GROUPS:
                continue
            groups = {key: values for key, values in groups.items() if len(values) > 1}
            ordered = sorted(groups.values(), key=pd.Series.median)
            if len(groups) < 2 or ordered[-1].median() - ordered[0].median() < least:
                continue
            is_apart = ordered[-1].min() - ordered[0].max() >= least
            if is_apart or kruskal(*ordered).pvalue < _LEVEL:
                each = (
                    f"{form.format(x.median())} for {key}" for key, x in groups.items()
                )
                lines.append(
                    f"The {words} differs by {column}: its median is {', '.join(each)}."
                )
    return lines
