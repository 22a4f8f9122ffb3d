"""The table of components, as people and other tools save it."""

import pandas as pd
import pytest

from mne_relica.io import editing, read_marks, table_text

from ..helpers import quick


@pytest.fixture
def table(ica, tmp_path):
    ica.exclude = [1, 11]
    ica.export_bids(path := tmp_path / "a_components.tsv")
    ica.exclude = [5]
    return path


def _edit(path, change=lambda table: table, **options):
    table = change(pd.read_csv(path, sep="\t"))
    table.to_csv(path, **{"sep": "\t", "index": False} | options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"change": lambda t: t.sort_values("qic")},
        {"change": lambda t: t.assign(status=t["status"].str.title() + " ")},
        {"change": lambda t: t.assign(note='a; "b",\nc é'), "sep": ","},
        {"change": lambda t: t.assign(note="é"), "encoding": "cp1252"},
        {"change": lambda t: t.rename(columns=str.upper)},
        {"change": lambda t: t[["status", "component"]].astype({"component": float})},
        {"change": lambda t: t.round(2)},
        {"encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"encoding": "utf-16", "lineterminator": "\r"},
        {"sep": ";", "decimal": ","},
        {"index": True},
    ],
)
def test_import_undoes_export_however_it_was_saved(ica, table, options):
    _edit(table, **options)
    assert ica.import_bids(table).exclude == [1, 11]


def test_a_header_in_words_keeps_who_decided(table):
    before = read_marks(table).column("annotate_method").tolist()
    _edit(table, lambda t: t.rename(columns={"annotate_method": "Annotate Method"}))
    assert read_marks(table).column("annotate_method").tolist() == before
    assert all(before)


def test_titles_and_empty_rows_are_passed_over(ica, table):
    table.write_text(f"My review\n\n{table.read_text()}\t\t\n\n")
    assert ica.import_bids(table).exclude == [1, 11]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda t: t.replace("bad", "maybe"), "'maybe' for component 1, 'maybe' for"),
        (lambda t: t.replace("bad", None), "status '' for component 1"),
        (lambda t: t.drop([3, 17]), "no row for components 3, 17"),
        (lambda t: t.assign(component=t.index + 1), "no row for components 0"),
        (lambda t: pd.concat([t, t[2:3]]), "several rows for components 2"),
        (lambda t: pd.concat([t, t[:1].assign(component=40)]), "40, which the ICA"),
        (lambda t: t.assign(component=t.index / 2), "'0.5'.* in place of"),
        (lambda t: t.drop(columns="status"), "no header with"),
    ],
)
def test_a_doubt_is_named_and_changes_nothing(ica, table, change, text):
    _edit(table, change)
    with pytest.raises(ValueError, match=f"a_components.tsv has .*{text}"):
        ica.import_bids(table)
    assert ica.exclude == [5]


def test_the_table_of_another_ica_is_noticed(epochs, table):
    with pytest.warns(RuntimeWarning, match="belongs to another ICA"):
        quick(epochs[:20], n_runs=2, verbose="error").import_bids(table)


def test_editing_keeps_the_rest_and_never_overwrites_another_edit(table):
    _edit(table, lambda t: t.assign(note="mine; é")[::-1], sep=";", index=True)
    with editing(table, 19) as marks:
        marks.set(0, status="bad")
    rows = pd.read_csv(table, sep="\t")
    assert rows.columns[0] == "component" and set(rows["note"]) == {"mine; é"}
    assert rows.query("status == 'bad'")["component"].tolist() == [0, 1, 11]
    with (
        pytest.raises(ValueError, match="Another program"),
        editing(table, 19) as marks,
    ):
        marks.set(2, status="bad")
        _edit(table, lambda t: t.assign(status="good"))
    assert read_marks(table).bad == []


def test_no_cell_starts_a_formula():
    texts = ["=1+1", "+a", "-b", "@c", " =d", "-1.5e-3", "a=b"]
    lines = table_text(pd.DataFrame({"=x": texts, "y": -1.0})).splitlines()
    assert [line[0] for line in lines] == ["'"] * 6 + ["-", "a"] and lines[1].endswith(
        "\t-1.0"
    )
