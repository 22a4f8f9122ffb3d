"""Sphinx settings."""

import os
import shutil
from importlib.metadata import version as find_version
from pathlib import Path

project = "mne-relica"
author = "The mne-relica developers"
copyright = author
release = version = find_version(project)

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False
html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_theme_options = {"navbar_center": []}
html_sidebars = {"**": ["pages"]}
toc_object_entries_show_parents = "hide"

# The tutorials download their recordings, unless these are at hand.
data = Path(os.environ.get("RELICA_DATA", Path(__file__).parents[2] / "shared/data"))
if (data / "mne").is_dir():
    os.environ["MNE_DATASETS_EEGBCI_PATH"] = str(data / "mne")

reports = Path(__file__).parent / "generated" / "reports"
reports.mkdir(parents=True, exist_ok=True)
html_static_path = [str(reports)]


def keep_report(block, block_vars, gallery_conf):
    """Copy the report that a tutorial saves into the manual."""
    if page := block_vars["example_globals"].get("page"):
        shutil.copy(page, reports)
    return ""


sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "within_subsection_order": "FileNameSortKey",
    "image_scrapers": ("matplotlib", keep_report),
    "ignore_repr_types": r"matplotlib\.",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}
suppress_warnings = ["config.cache"]  # keep_report cannot be pickled
