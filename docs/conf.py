import shutil
from pathlib import Path

project = "roc-models"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
html_show_copyright = False
myst_heading_anchors = 3
nb_execution_mode = "off"  # the site shows the stored outputs, and a test runs the notebooks
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False

# Sphinx reads only this folder, and a link to another would not survive a checkout on Windows.
NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
COPIES = Path(__file__).with_name("notebooks")


def copy_notebooks(app):
    remove_copies(app, None)
    COPIES.mkdir()
    for notebook in NOTEBOOKS.glob("*.ipynb"):
        shutil.copy2(notebook, COPIES)


def remove_copies(app, error):
    shutil.rmtree(COPIES, ignore_errors=True)


def link_to_copies(app, page, source):
    source[0] = source[0].replace("](../notebooks/", "](notebooks/")


def setup(app):
    app.connect("builder-inited", copy_notebooks)
    app.connect("source-read", link_to_copies)
    app.connect("build-finished", remove_copies)
