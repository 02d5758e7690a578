#!python
"""Starts the mdlgbc command, which lies in the package so that it finds the wheel's libraries."""

import importlib.util
import os
import signal
import sys

# Python ignores these, and a program that it starts would too.
for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(ignored, signal.SIG_DFL)
# Importing the package would take a second, for scikit-learn.
package = importlib.util.find_spec("mdlgbc")
if package is None or package.origin is None:
    sys.exit(f"mdlgbc: {sys.executable} cannot find the mdlgbc package, which holds the command")
os.execv(os.path.join(os.path.dirname(package.origin), "bin", "mdlgbc"), sys.argv)
