"""MATLAB recordings. A `.mat` that a WFDB header names is read as WFDB, and never gets here."""

import io
from pathlib import Path

from ecgreview.formats.arrays.record import tree_record
from ecgreview.formats.arrays.tree import Numbers, Place, Tree, Value
from ecgreview.formats.format import Format
from ecgreview.formats.recordings.hdf5 import read_hdf5_tree
from ecgreview.formats.recordings.matlab.version5 import read_variables
from ecgreview.formats.recordings.text.record import open_text
from ecgreview.formats.shared.files import read_start, read_whole
from ecgreview.formats.shared.libraries import as_damage
from ecgreview.formats.shared.limits import MAX_LOADED_BYTES
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_VERSION_5, _VERSION_7_3 = (b"\0\x01IM", b"\x01\0MI"), (b"\0\x02IM", b"\x02\0MI")
_NO_ARRAY = "save the signal as a plain vector or matrix, as tables and other objects cannot be read"


def is_matlab(start: bytes) -> bool:
    return start[124:128] in (*_VERSION_5, *_VERSION_7_3) and b"\0" not in start[:4]


def open_matlab(path: Path, options: ReadOptions, name: str) -> Record:
    start = read_start(path, 128)
    if start[124:128] in _VERSION_7_3 or start.startswith(b"MATLAB 7.3"):
        tree = read_hdf5_tree(path)
    elif start.startswith(b"MATLAB") or is_matlab(start) or b"\0" in start[:4]:
        content = read_whole(path, MAX_LOADED_BYTES, "a MATLAB file below version 7.3")
        with as_damage(path, "a MATLAB file"):
            tree = Tree(_version_4(content) if b"\0" in start[:4] else read_variables(path, content))
    else:  # `save -ascii`
        return open_text(path, options, name)
    if ("datastart",) in tree.values and ("dataend",) in tree.values:
        cause = "is a LabChart export, which puts all channels and blocks end to end"
        raise FileError(path, cause, "export it from LabChart as text or EDF")
    return tree_record(path, name, tree, options, _NO_ARRAY)


def _version_4(content: bytes) -> dict[Place, Value]:
    from scipy.io import loadmat

    values: dict[Place, Value] = {}
    for name, array in loadmat(io.BytesIO(content)).items():
        if array.dtype.kind == "U":
            values[name,] = [str(each).strip() for each in array.flat]
        elif hasattr(array, "squeeze") and (numbers := Numbers.of(array)):
            values[name,] = numbers
    return values


FORMAT = Format("MATLAB", ("mat",), open_matlab, recognises=is_matlab)
