"""Sphinx's settings for scripts/build-reference.sh."""

project = "vartile"
extensions = ["breathe", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"
html_show_copyright = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_rtype = False
breathe_default_project = project
breathe_projects = {project: "../../build/reference/xml"}
