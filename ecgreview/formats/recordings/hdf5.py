"""HDF5 files, read by window. MATLAB 7.3 and OpenSignals files are among them."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.arrays.record import tree_record
from ecgreview.formats.arrays.tree import MAX_DEPTH, Numbers, Place, Tree, Value
from ecgreview.formats.format import Format
from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.files import reading
from ecgreview.formats.shared.libraries import as_damage, unpacking_limit, unpacks_to_too_much
from ecgreview.formats.shared.limits import MAX_FRAME_BYTES, MAX_VARIABLES, check_variable_count
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_MAGIC = b"\x89HDF\r\n\x1a\n"
# Deflate, shuffle, Fletcher, szip, n-bit, scale-offset and LZF. For any other, HDF5 would load a plug-in.
_BUILT_IN_FILTERS = (1, 2, 3, 4, 5, 6, 32000)
_HEAP = b"GCOL\x01\0\0\0"
# Of a heap and of each object in it: a number and a size.
_HEAP_HEADER = struct.Struct("<H6xQ")
_KEPT_IN_MEMORY_BYTES = 1 << 16
_LONGEST_TEXTS_BYTES = 1 << 24


def open_hdf5(path: Path, options: ReadOptions, name: str) -> Record:
    return tree_record(path, name, read_hdf5_tree(path), options)


def read_hdf5_tree(path: Path) -> Tree:
    with _opened(path) as file:
        walk = _Walk(path, file)
        walk.visit((), file)
    return Tree(walk.values)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    # Through a Python file, so that HDF5 neither locks it nor can open any other.
    with reading(path) as stream, as_damage(path, "HDF5"), h5py.File(_Checked(stream), "r") as file:
        yield file


class _Checked:
    """A file whose heaps of texts are checked as they are read. HDF5 never returns from a damaged one."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.read, self.seek, self.tell = stream.read, stream.seek, stream.tell

    def readinto(self, buffer: Any) -> int:
        first, count = self.tell(), int(self._stream.readinto(buffer))
        if bytes(buffer[:8]) == _HEAP:
            self._check_heap(first)
            self.seek(first + count)
        return count

    def _check_heap(self, first: int) -> None:
        self.seek(first)
        at, end = first + _HEAP_HEADER.size, first + _HEAP_HEADER.unpack(self.read(_HEAP_HEADER.size))[1]
        while at + _HEAP_HEADER.size <= end:
            self.seek(at)
            number, size = _HEAP_HEADER.unpack(self.read(_HEAP_HEADER.size))
            # Number 0 is the free space, whose size includes its header.
            step = _HEAP_HEADER.size + size + -size % 8 if number else size
            if not 0 < step <= end - at:
                raise ValueError("a heap is damaged")
            at += step


class _Walk:
    def __init__(self, path: Path, file: Any) -> None:
        self.values: dict[Place, Value] = {}
        self._path, self._file, self._visits = path, file, 0
        self._room = unpacking_limit(path)
        self._above: list[Any] = []

    def visit(self, place: Place, node: Any) -> None:
        import h5py

        self._visits += 1
        check_variable_count(self._path, self._visits)
        if node in self._above or len(self._above) > MAX_DEPTH:
            return
        self._above.append(node)
        for key in node.attrs:
            kind = node.attrs.get_id(key).dtype
            if not str(key).startswith("MATLAB_") and (kind.kind in "iuf" or h5py.check_string_dtype(kind)):
                self._keep((*place, str(key)), np.asarray(node.attrs[key]))
        if isinstance(node, h5py.Group):
            # OpenSignals keeps reduced copies for its own display there.
            skipped = ("#refs#", "#subsystem#", *(("support",) if "sampling rate" in node.attrs else ()))
            for key in node:
                if key not in skipped and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    self.visit((*place, str(key)), node[key])
        elif isinstance(node, h5py.Dataset) and node.size:
            self._dataset(place, node)
        self._above.pop()

    def _dataset(self, place: Place, dataset: Any) -> None:
        import h5py

        if "MATLAB_empty" in dataset.attrs or "MATLAB_object_decode" in dataset.attrs:
            return
        self._check(dataset)
        matlab_class = dataset.attrs.get("MATLAB_class")
        if h5py.check_ref_dtype(dataset.dtype) is h5py.Reference:
            check_variable_count(self._path, dataset.size)
            for number, reference in enumerate(filter(None, np.ravel(dataset[()])), 1):
                # MATLAB stores an array of structs as one list for each field.
                below = (*place, str(number)) if matlab_class else (*place[:-1], str(number), place[-1])
                self.visit(below, self._file[reference])
        elif matlab_class in (b"char", "char"):
            if dataset.nbytes <= _KEPT_IN_MEMORY_BYTES:
                rows = np.atleast_2d(dataset[()]).T.astype("<u2")
                self.values[place] = [row.tobytes().decode("utf-16-le", "replace").strip() for row in rows]
        elif dataset.dtype.names != ("real", "imag"):
            for field in dataset.dtype.names or (None,):
                self._field((*place, field) if field else place, dataset, field)

    def _field(self, place: Place, dataset: Any, field: str | None) -> None:
        import h5py

        kind = dataset.dtype[field] if field else dataset.dtype
        is_text = h5py.check_string_dtype(kind) and dataset.size <= MAX_VARIABLES
        if kind.kind in "iuf" and dataset.nbytes > _KEPT_IN_MEMORY_BYTES:
            if numbers := _by_window(self._path, dataset, field):
                self.values[place] = numbers
        elif kind.kind in "iuf" or (is_text and dataset.nbytes <= _LONGEST_TEXTS_BYTES):
            self._keep(place, np.asarray((dataset.fields(field) if field else dataset)[()]))

    def _check(self, dataset: Any) -> None:
        if dataset.is_virtual or dataset.external:
            raise FileError(self._path, "keeps samples in other files", "save it as one file")
        layout = dataset.id.get_create_plist()
        if any(layout.get_filter(n)[0] not in _BUILT_IN_FILTERS for n in range(layout.get_nfilters())):
            raise FileError(self._path, "is compressed by a plug-in, and none is loaded", "save it with gzip")
        chunk_bytes = int(np.prod(dataset.chunks or 0, dtype=float)) * dataset.dtype.itemsize
        self._room -= dataset.nbytes
        if self._room < 0:
            raise unpacks_to_too_much(self._path, unpacking_limit(self._path))
        if chunk_bytes > 4 * MAX_FRAME_BYTES:
            raise FileError(self._path, f"has chunks above the limit of {4 * MAX_FRAME_BYTES >> 20} MB")

    def _keep(self, place: Place, array: NDArray[Any]) -> None:
        if numbers := Numbers.of(array):
            self.values[place] = numbers
        elif array.dtype.kind in "SUO" and all(isinstance(each, str | bytes) for each in array.flat):
            texts = (each if isinstance(each, str) else each.decode(errors="replace") for each in array.flat)
            self.values[place] = [each.encode(errors="replace").decode().strip() for each in texts]


def _by_window(path: Path, dataset: Any, field: str | None) -> Numbers | None:
    shape, address = dataset.shape, dataset.name
    if sum(size > 1 for size in shape) > 2:
        return None
    rows = max(shape)
    axis, width = shape.index(rows), dataset.size // rows
    # Whole chunks, so that none is unpacked twice for one pass.
    chunk_rows = dataset.chunks[axis] if dataset.chunks else 1
    if chunk_rows * width * dataset.dtype.itemsize > 4 * MAX_FRAME_BYTES:
        chunk_rows = 1
    size = max(4 * BLOCK_BYTES // (width * dataset.dtype.itemsize * chunk_rows), 1) * chunk_rows

    def decode(number: int) -> NDArray[Any]:
        window = (slice(None),) * axis + (slice(number * size, (number + 1) * size),)
        with _opened(path) as file:
            if file[address].shape != shape:
                raise FileError(path, "has changed since it was opened", "open it again")
            block = (file[address].fields(field) if field else file[address])[window]
        return np.ascontiguousarray(np.moveaxis(block, axis, -1).reshape(width, -1))

    blocks = Blocks(decode)

    def stored(column: int, start: int, stop: int) -> NDArray[Any]:
        parts = block_parts(start, stop, size)
        return np.concatenate(
            [np.empty(0), *(blocks[number][column, low:high] for number, low, high in parts)]
        )

    return Numbers(rows, width, stored)


FORMAT = Format(
    "HDF5", ("h5", "hdf5"), open_hdf5, recognises=lambda start: start.startswith(_MAGIC), by_window=True
)
