"""Builds the manual as a site: sphinx-build -W docs docs/_site."""

from inspect import ismodule

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

import skmallows

project, release = "skmallows", skmallows.__version__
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
default_role, highlight_language = "literal", "none"
myst_heading_anchors = 3

# The reference has a page for each name in each public module's __all__.
autosummary_ignore_module_all, autosummary_imported_members = False, True
# A file system that ignores case would take this page for that of `profile`.
autosummary_filename_map = {"skmallows.Profile": "skmallows.Profile-class"}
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


def check_reference(app: Sphinx, env: BuildEnvironment) -> None:
    """Autosummary is silent when it finds no names in a module."""
    members = [getattr(skmallows, name) for name in skmallows.__all__]
    for module in skmallows, *filter(ismodule, members):
        for name in module.__all__:
            if f"{module.__name__}.{name}" not in env.domaindata["py"]["objects"]:
                getLogger(__name__).warning("The reference lacks %s.", name)


def setup(app: Sphinx) -> None:
    app.connect("env-updated", check_reference)
