"""Figures show the numbers of the table."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

import mne_relica as relica
from mne_relica.viz import COLOURS


def test_reliability_puts_each_component_at_its_values(ica):
    _, ax = plt.subplots()
    assert ica.plot_reliability(axes=ax, show=False) is ax.figure
    drawn = {int(text.get_text()): text.xy for text in ax.texts}
    assert_allclose(
        [drawn[n] for n in range(19)], ica.annotations[["dipolarity", "qic"]]
    )
    by_colour = {
        to_hex(c.get_edgecolor()[0]).upper(): len(c.get_offsets())
        for c in ax.collections[1:]
    }
    assert by_colour == {COLOURS[1]: 4, COLOURS[2]: 1, COLOURS[3]: 14}


def test_several_subjects_show_their_counts(ica):
    strict = ica.copy().reclassify(qic_threshold=1)
    figure = relica.plot_reliability({"$a_": ica, "_b": strict}, show=False)
    figure.canvas.draw()
    assert [bar.get_width() for bar in figure.axes[1].patches] == [
        4,
        0,
        1,
        0,
        0,
        0,
        14,
        19,
    ]


def test_components_keep_mnes_numbers(ica, epochs):
    ticks = ica.plot_qic(show=False).axes[0].get_xticklabels()
    assert [int(t.get_text()) for t in ticks] == list(
        np.argsort(-ica.annotations["qic"])
    )
    titles = [ax.get_title() for ax in ica.plot_maps(picks=[7, 2], show=False).axes]
    assert [title[:6] for title in titles] == ["ICA007", "ICA002"]
    for plot in (ica.plot_dipoles, ica.plot_similarity_map):
        assert [t.get_text() for t in plot(picks=[7, 2], show=False).axes[0].texts] == [
            "7",
            "2",
        ]
    freqs, power = (
        ica.plot_details(epochs, picks=2, show=False).axes[1].lines[0].get_data()
    )
    theirs = ica.get_sources(epochs).compute_psd(
        "welch", picks=[2], n_fft=256, window="hann"
    )
    expected = 10 * np.log10(theirs.get_data(picks="all").mean(axis=0)[0])
    assert_allclose(power, np.interp(freqs, theirs.freqs, expected), atol=0.1)


def test_cluster_figures(ica):
    image = ica.plot_dendrogram(show=False).axes[1].images[0].get_array()
    assert image.shape == (380, 380) and np.diag(image, 1).mean() > 3 * image.mean()
    assert len(ica.plot_r_index(show=False).axes[0].lines[0].get_xdata()) > 19


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"picks": 19}, "0 to 18"),
        ({"picks": []}, "empty"),
        ({"axes": 3}, "Matplotlib axes"),
    ],
)
def test_bad_arguments(ica, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ica.plot_maps(show=False, **options)
    assert not plt.get_fignums()


def test_axes_may_lie_in_a_subfigure(ica):
    figure = plt.figure()
    ax = figure.subfigures(1, 2)[0].subplots()
    assert ica.plot_reliability(axes=ax, show=False) is figure and len(ax.texts) == 19
