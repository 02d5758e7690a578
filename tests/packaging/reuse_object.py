"""A compiler launcher that saves the packaging tests from compiling the library again and again.

    reuse_object.py BUILD COMPILER ARGUMENTS...

Where BUILD has compiled the same preprocessed text with the same options, its object is copied.
A file that a package lacks or has changed therefore still fails, or is compiled. ccache cannot do
this, since it tells the two builds apart by their paths.
"""

import json
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

WITH_VALUES = {"-o", "-c", "-MT", "-MF", "-isystem"}


def value_of(option, command):
    return command[command.index(option) + 1]


def recipe(command, folder):
    """All that decides an object's code: the options, and the text after preprocessing."""
    options = [
        word
        for before, word in pairwise(command)
        if not {before, word} & WITH_VALUES and not word.startswith(("-I", "-D", "-W", "-MD"))
    ]
    preprocess = [*command, "-E", "-P"]
    preprocess[command.index("-o") + 1] = "-"
    return options, subprocess.run(preprocess, cwd=folder, capture_output=True, check=True).stdout


def twin_in(build, command):
    name = Path(value_of("-c", command)).name
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if Path(entry["file"]).name == name:
            other = shlex.split(entry["command"])
            made = build / value_of("-o", other)
            if made.exists() and recipe(other, build) == recipe(command, "."):
                return made
    return None


def main(build, *command):
    try:
        twin = twin_in(Path(build), command)
    except subprocess.CalledProcessError:
        twin = None
    if twin is None:
        sys.exit(subprocess.call(command))
    shutil.copy(twin, value_of("-o", command))


main(*sys.argv[1:])
