"""The manual as a site: `make site`. Its sources are the repository's own Markdown pages."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import rvflow

project, release = "rvflow", rvflow.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "config/README.md", "docs/*.md", "docs/*/*.md"]
root_doc = "README"
default_role = "literal"
myst_heading_anchors = 4
smartquotes = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_param = False
napoleon_custom_sections = ["Returns"]  # a paragraph, and not a list with an item for each line

html_theme = "furo"
html_title = f"rvflow {release}"
html_show_copyright = html_copy_source = html_use_index = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def _contents(pages: list[str], caption: str = "") -> str:
    options = f":caption: {caption}\n" * bool(caption)
    return f"\n```{{toctree}}\n:hidden:\n{options}\n" + "\n".join(pages) + "\n```\n"


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Take the site's menu from the README's table of pages, so that it is kept once."""
    if page == root_doc:
        table = source[0].partition("## Documentation")[2]
        for topic, cell in re.findall(r"^\| ([^|]+) \|(.*\.md\).*)$", table, re.MULTILINE):
            source[0] += _contents(re.findall(r"\]\(([^)#]+)\.md\)", cell), topic)
    for index, folder in (("docs/models/README", "models"), ("docs/replication", "papers")):
        if page == index:
            files = sorted(Path(__file__).parent.glob(f"{folder}/[a-z]*.md"))
            source[0] += _contents([f"/docs/{folder}/{file.stem}" for file in files])


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Connect the hooks."""
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
