"""Sphinx's settings. The build uses a network if it has one. Its pages need none."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpydoc.xref
from sphinx.application import Sphinx
from sphinx.util import logging

import mne_selfsim
from mne_selfsim.cli.main import build_parser

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))
from tutorial_data import can_reach, provide_real_data  # noqa: E402

os.environ["COLUMNS"] = "80"  # the width of the commands' help, whatever the terminal

project = "mne-selfsim"
author = "The mne-selfsim developers"
copyright = author
release = mne_selfsim.__version__

extensions = [
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3

autodoc_typehints = "none"  # the docstrings give them in words
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
toc_object_entries_show_parents = "hide"

numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"  # words without an alias stay plain
numpydoc_xref_aliases = {
    "Raw": "mne.io.Raw",
    "Epochs": "mne.Epochs",
    "Axes": "matplotlib.axes.Axes",
    "Figure": "matplotlib.figure.Figure",
    "array": "numpy.ndarray",
}
for name in mne_selfsim.__all__:
    if name[0].isupper():
        numpydoc_xref_aliases[name] = f"mne_selfsim.{name}"
for name in (
    *("mne.Annotations", "mne.EvokedArray", "mne.Info", "mne.Report"),
    *("numpy.random.Generator", "pandas.DataFrame", "pandas.Series"),
):
    numpydoc_xref_aliases[name] = f":class:`{name}`"
# These stay plain, since numpydoc's own links to them need Python's manual.
for name in numpydoc.xref.DEFAULT_LINKS:
    numpydoc_xref_aliases.setdefault(name, name)
MANUALS = {
    "matplotlib": "https://matplotlib.org/stable",
    "mne": "https://mne.tools/stable",
    "numpy": "https://numpy.org/doc/stable",
    "pandas": "https://pandas.pydata.org/docs",
}
intersphinx_mapping = {
    name: (url, None)
    for name, url in MANUALS.items()
    if can_reach(f"{url}/objects.inv")
}

plot_formats = ["png"]
plot_html_show_formats = False
plot_html_show_source_link = False

has_real_data = provide_real_data(HERE / "_build" / "mne_data")
sphinx_gallery_conf = {
    # Without their data, the tutorials on real EEG are shown but not run.
    "filename_pattern": r"plot_\d_" if has_real_data else r"plot_\d_(?!real_)",
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "within_subsection_order": "FileNameSortKey",
    "ignore_repr_types": r"matplotlib\.|mne\.viz\.",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_sidebars = {"**": ["contents"]}
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
    "footer_end": [],
}


def help_sections(parser: argparse.ArgumentParser, depth: int = 1) -> Iterator[str]:
    """Yield a parser's help as Markdown, then that of each of its commands."""
    if depth > 1:
        yield f"{'#' * depth} {parser.prog.partition(' ')[2]}"
    yield f"```text\n{parser.format_help()}```"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from help_sections(command, depth + 1)


def add_help(app: Sphinx, page: str, source: list[str]) -> None:
    """Append every command's help to its page."""
    if page == "cli":
        source[0] += "\n" + "\n\n".join(help_sections(build_parser()))
        app.env.note_reread()


def find_public_name(app: Sphinx, env: Any, node: Any, text: Any) -> Any:
    """Link a bare public name, from whichever module's docstring."""
    if node.get("refdomain") != "py":
        return None
    name = f"mne_selfsim.{node['reftarget']}"
    return env.get_domain("py").resolve_xref(
        env, node["refdoc"], app.builder, node["reftype"], name, node, text
    )


def check_api_page(app: Sphinx, env: Any) -> None:
    """Warn of a public name that the manual lacks."""
    documented = env.get_domain("py").objects
    for name in mne_selfsim.__all__:
        if not any(
            f"{known}.".startswith(f"mne_selfsim.{name}.") for known in documented
        ):
            logging.getLogger(__name__).warning(f"Add {name} to docs/api.md.")


def setup(app: Sphinx) -> None:
    """Tie the pages to the code."""
    app.connect("source-read", add_help)
    app.connect("missing-reference", find_public_name)
    app.connect("env-check-consistency", check_api_page)
