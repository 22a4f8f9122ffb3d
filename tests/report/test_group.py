"""The table and the report of a study."""

from dataclasses import replace

import pandas as pd
import pytest

import mne_relica as relica
from mne_relica.base import Note
from mne_relica.report import Member, group_report

from ..helpers import plain_ica


def test_group_table(ica):
    strict = ica.copy().reclassify(qic_threshold=1.0)
    table = relica.group_table({"b": ica, "a": strict})
    assert list(table) == [
        "recording",
        "component",
        *ica.annotations,
        "mni_x",
        "mni_y",
        "mni_z",
        "status",
    ]
    for name, own in (("b", ica), ("a", strict)):
        rows = table[table["recording"] == name].set_index("component")
        expected = own.annotations
        pd.testing.assert_frame_equal(rows[list(expected)], expected, check_names=False)


def test_group_table_refuses(ica, epochs):
    with pytest.raises(TypeError, match="dict of names"):
        relica.group_table([ica])
    with pytest.raises(ValueError, match="empty"):
        relica.group_table({})
    with pytest.raises(TypeError, match="ReliableICA"):
        relica.group_table({"a": plain_ica(epochs, 3)})


def page(members):
    report = group_report(
        "t", members, ["<i>lost"], [(members, ["nothing"])], lambda note: note.text
    )
    return "".join(report.get_contents()[2])


def test_who_stands_out_and_names_stay_text(ica):
    members = [
        Member.of(ica, name=f"p{n}", person=f"{n}", datatype="eeg", link="a b.html")
        for n in range(6)
    ]
    assert "Who stands out" not in page(members)
    table = members[0].grades.table
    worse = replace(members[0].grades, table=table.assign(qic=table["qic"] - 0.2))
    members[0] = replace(
        members[0], name="<b>$x", grades=worse, notes=(Note("a", "<u>"),)
    )
    html = page(members)
    assert html.count(": its median QIc is") == html.count("&lt;b&gt;$x</a>: its") == 1
    assert "6 recordings from 6 people" in html
    assert 'href="a%20b.html"' in html
    assert not any(tag in html for tag in ("<b>", "<i>", "<u>"))


def test_report_of_failures_alone():
    html = page([])
    assert "Graded 0 recordings" in html and "&lt;i&gt;lost" in html


def test_a_small_mixed_study_is_described_as_it_is(ica):
    none = ica.copy().reclassify(dipolarity_threshold=1.0)
    members = [
        Member.of(own, name=f"p{n}", person=f"{n}", datatype="eeg", link="")
        for n, own in enumerate([none, none, ica])
    ]
    rough = replace(ica._graded().settings, approximate=True)
    members[2] = replace(members[2], grades=replace(members[2].grades, settings=rough))
    html = page(members)
    assert "0 (0 to 4) stable and dipolar" in html and "were not compared" in html
    assert "The grades of p2 are approximate" in html and "that stand out" not in html
