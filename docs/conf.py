"""Builds the manual as a site: sphinx-build -W docs docs/_site."""

from skmallows import __version__

project, release = "skmallows", __version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_site", "_templates", "examples"]
templates_path = ["_templates"]
html_theme, html_show_copyright = "furo", False
default_role = "literal"
myst_heading_anchors = 3

# The reference has a page for each name in each public module's __all__.
autosummary_ignore_module_all = False
autodoc_typehints = "none"
numpydoc_show_class_members = False

sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "_gallery",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
}
