"""The module that esa-snappy imports. It only finds the installed package."""

import os
import site
import sys

import jpy


def create() -> object:
    """The Python operator."""
    # Python may have started without its virtual environment, and so without the .pth files.
    folders = jpy.get_type("java.lang.System").getProperty("snap.comcsc.pythonPath")
    if folders and "snap_comcsc" not in sys.modules:
        before = list(sys.path)
        for folder in folders.split(os.pathsep):
            site.addsitedir(folder)
        sys.path.sort(key=lambda entry: entry in before)

    from snap_comcsc.plugin.operator import FilterOperator

    return FilterOperator()
