"""Imports point one way, and the top level holds only the steps of the method."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import mne_relica

ROOT = Path(mne_relica.__file__).parent
ORDER = [
    *("base", "recordings", "preprocess", "whitening", "solvers", "stability"),
    *(
        "dipoles",
        "artefacts",
        "cleaning",
        "quality",
        "grades",
        "io",
        "viz",
        "_ica",
        "_fit",
        "_auto",
    ),
    *("simulation", "report", "analyses", "group", "study", "review", "cli"),
]


def _imports(path, package):
    """Yield all that a file imports, in functions too, by its full name."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def _graph():
    """Map each module below the top to the names that it takes from the package."""
    graph = {}
    for path in set(ROOT.rglob("*.py")) - set(ROOT.glob("__*__.py")):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        found = _imports(path, ".".join(parts[:-1]))
        graph[parts[1:]] = [
            tuple(name.split(".")[1:])
            for name in found
            if name.startswith("mne_relica")
        ]
    return graph


def test_the_top_level_holds_nothing_else():
    assert {module[0] for module in _graph()} == set(ORDER)


def test_imports_point_one_way():
    upwards = [
        (module, name)
        for module, names in _graph().items()
        for name in names
        if ORDER.index(name[0]) > ORDER.index(module[0])
    ]
    assert not upwards


def test_a_stage_is_entered_through_its_exports():
    reached_into = [
        (module, name)
        for module, names in _graph().items()
        for name in names
        if name[0] != module[0] and any(part.startswith("_") for part in name[1:])
    ]
    assert not reached_into


def test_modules_form_no_cycle():
    graph = {
        module: {name[:-1] for name in names} for module, names in _graph().items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_a_fit_does_not_wait_for_figures():
    code = "from mne_relica import fit; import sys; "
    code += "print('mne_relica.viz._style' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_benchmarks_use_public_names():
    public = {f"mne_relica.{name}" for name in mne_relica.__all__} | {"mne_relica"}
    public |= {f"mne_relica.simulation.{n}" for n in mne_relica.simulation.__all__}
    for path in (Path(__file__).parents[1] / "benchmarks").glob("*.py"):
        used = {name for name in _imports(path, "") if name.startswith("mne_relica")}
        assert used <= public or path.name == "kernel.py", path.name
        assert "._graded" not in path.read_text("utf-8")


def test_markup_stays_in_the_templates():
    markup = re.compile(r"</[a-z]+>|<(img|br|div|script|style)\b")
    assert not [p for p in ROOT.rglob("*.py") if markup.search(p.read_text("utf-8"))]


def test_no_two_classes_share_a_name():
    texts = (path.read_text("utf-8") for path in ROOT.rglob("*.py"))
    names = [name for text in texts for name in re.findall(r"^class (\w+)", text, re.M)]
    assert len(names) == len(set(names))
