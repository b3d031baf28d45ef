import re
import sys
from pathlib import Path

import numpy as np

import skmoon

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks.suite.frozen_stream import frozen_rng
from docs.refresh.comparison import draws_as_shown

if not draws_as_shown():  # the examples assert their stories, which other draws could spoil
    np.random.default_rng = frozen_rng

project = "skmoon"
version = release = skmoon.__version__
copyright = "2026, the skmoon developers"
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx_gallery.gen_gallery"]
myst_heading_anchors = 3

html_theme = "pydata_sphinx_theme"
html_title = "skmoon"
html_static_path = ["_static"]
html_css_files = ["skmoon.css"]
html_show_sourcelink = False
html_theme_options = {
    "navbar_align": "left",
    "header_links_before_dropdown": 6,
    "secondary_sidebar_items": {"**": ["page-toc"]},
}
html_sidebars = {page: [] for page in ("index", "quickstart", "api", "architecture")}

numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator, _MetadataRequester, _SetOutputMixin, TransformerMixin, "
    "RegressorMixin, ClassifierMixin, tuple, BaseException",
    "exclude-members": "set_fit_request, set_predict_request, set_score_request, "
    "set_transform_request",
}

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "ignore_pattern": r"demo\.py",
    "within_subsection_order": "FileNameSortKey",
    # An example's file may be unchanged while skmoon's results are not.
    "run_stale_examples": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
}


def link_to_the_gallery(app, name, source):
    """Pages link to an example's script, which suits a code host. Here it has a page."""
    text = re.sub(r"\]\(\.\./examples/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])
    source[0] = text.replace("](../examples)", "](gallery/index.rst)")


def setup(app):
    app.connect("source-read", link_to_the_gallery)
