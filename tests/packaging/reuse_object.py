"""A compiler launcher that saves the packaging tests from compiling the library again and again.

    reuse_object.py BUILD COMPILER ARGUMENTS...

Where BUILD has compiled the same preprocessed text with the same options, its object is copied.
A file that a package lacks or has changed therefore still fails, or is compiled. ccache cannot do
this, since it tells the two builds apart by their paths.
"""

import hashlib
import json
import os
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
    """All that decides an object's code: the options, and a hash of the preprocessed text."""
    options = [
        word
        for before, word in pairwise(command)
        if not {before, word} & WITH_VALUES and not word.startswith(("-I", "-D", "-W", "-MD"))
    ]
    preprocess = [*command, "-E", "-P"]
    preprocess[command.index("-o") + 1] = "-"
    text = subprocess.run(preprocess, cwd=folder, capture_output=True, check=True).stdout
    return f"{options} {hashlib.sha256(text).hexdigest()}"


def recipe_of_made(made, command, build):
    """Several packages are built, so it is kept beside the object for as long as that stays."""
    kept = made.with_suffix(".recipe")
    if not kept.exists() or kept.stat().st_mtime < made.stat().st_mtime:
        own = kept.with_suffix(f".{os.getpid()}")
        own.write_text(recipe(command, build))
        own.replace(kept)
    return kept.read_text()


def twin_in(build, command):
    name = Path(value_of("-c", command)).name
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if Path(entry["file"]).name == name:
            other = shlex.split(entry["command"])
            made = build / value_of("-o", other)
            if made.exists() and recipe_of_made(made, other, build) == recipe(command, "."):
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
