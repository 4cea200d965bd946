"""One WFDB signal file, read by window in any of the sample formats."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.recordings.wfdb.header import SignalLine
from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.files import file_size, read_exactly, reading
from ecgreview.formats.shared.limits import MAX_FRAME_BYTES
from ecgreview.formats.shared.packed import from_24_bits, signed
from ecgreview.model.errors import FileError


def _unpack_212(content: bytes) -> NDArray[Any]:
    octets = np.frombuffer(content, np.uint8).reshape(-1, 3).astype(np.int16)
    pairs = (octets[:, 0] | octets[:, 1] << 8, octets[:, 2] | (octets[:, 1] & 0xF0) << 4)
    return signed(np.column_stack(pairs).ravel(), 12)


def _unpack_310(content: bytes) -> NDArray[Any]:
    first, second = np.frombuffer(content, "<u2").reshape(-1, 2).T
    triples = np.column_stack((first >> 1, second >> 1, first >> 11 | (second >> 11) << 5))
    return signed(triples.ravel().astype(np.int16), 10)


def _unpack_311(content: bytes) -> NDArray[Any]:
    words = np.frombuffer(content, "<u4")
    return signed(np.column_stack((words, words >> 10, words >> 20)).ravel().astype(np.int16), 10)


class _Packing(NamedTuple):
    """`samples` values of `bits` each take `size` bytes."""

    bits: int
    size: int
    samples: int
    unpack: Callable[[bytes], NDArray[Any]]


_DIFFERENCES = 8
_PACKINGS = {
    _DIFFERENCES: _Packing(32, 1, 1, lambda content: np.frombuffer(content, np.int8)),
    16: _Packing(16, 2, 1, lambda content: np.frombuffer(content, "<i2")),
    24: _Packing(24, 3, 1, lambda content: from_24_bits(np.frombuffer(content, np.uint8))),
    32: _Packing(32, 4, 1, lambda content: np.frombuffer(content, "<i4")),
    61: _Packing(16, 2, 1, lambda content: np.frombuffer(content, ">i2")),
    80: _Packing(8, 1, 1, lambda content: np.frombuffer(content, np.uint8).astype(np.int16) - 128),
    160: _Packing(16, 2, 1, lambda content: np.frombuffer(content, "<i2") ^ np.int16(-32768)),
    212: _Packing(12, 3, 2, _unpack_212),
    310: _Packing(10, 4, 3, _unpack_310),
    311: _Packing(10, 4, 3, _unpack_311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}


def format_bits(sample_format: int) -> int | None:
    return _PACKINGS[sample_format].bits if sample_format in _PACKINGS else _FLAC_BITS.get(sample_format)


def skew_samples(line: SignalLine) -> int:
    """The header counts the skew in samples, and the C library undoes it by whole frames."""
    return line.skew // line.per_frame * line.per_frame


class SignalFile:
    """Values come as int16, or int32 for wider formats. The type's lowest value marks a missing sample."""

    def __init__(self, header: Path, lines: Sequence[SignalLine], frames: int | None) -> None:
        self._path, self._lines = header.parent / lines[0].file_name, lines
        self._format, name = lines[0].format, lines[0].file_name
        bits = format_bits(self._format)
        if bits is None or any(line.format != self._format for line in lines):
            formats = " and ".join(sorted({str(line.format) for line in lines}))
            raise FileError(header, f"gives {name} the sample format {formats}, which WFDB does not define")
        self._bits, self._type = bits, np.dtype(np.int16 if bits <= 16 else np.int32)
        self._missing = -(1 << 8 * self._type.itemsize - 1)
        self._columns = [0, *accumulate(line.per_frame for line in lines)]
        self._width = self._columns[-1]
        if self._width * self._type.itemsize > MAX_FRAME_BYTES // 6:
            raise FileError(header, f"claims {self._width} samples in each frame, which is above the limit")
        try:
            held = self._frames_held()
        except FileError as error:
            remedy = "keep it beside the header" if not self._path.exists() else error.remedy
            raise FileError(header, f"its signal file {name} {error.cause}", remedy) from error
        if frames and held < frames:
            cause = f"its signal file {name} is truncated: it holds {held} of the {frames} samples claimed"
            raise FileError(header, cause, "copy or download it again")
        self.frames = frames or held
        # A multiple of 6 frames starts on a whole byte in every packing.
        self._block_frames = max(BLOCK_BYTES // (6 * self._width * self._type.itemsize), 1) * 6
        self._sums = [np.array([line.first_value for line in lines], np.int64)]
        self._blocks = Blocks(self._decode)

    def read(self, index: int, start: int, stop: int) -> NDArray[Any]:
        """Samples of the file's signal `index` at its own rate, with its skew undone."""
        line, first = self._lines[index], self._columns[index]
        shift, wanted = skew_samples(line), stop - start
        start, stop = start + shift, min(stop + shift, self.frames * line.per_frame)
        parts = []
        for number, low, high in block_parts(start, stop, self._block_frames * line.per_frame):
            if high > low:
                block = self._blocks[number]
                origin = first * (len(block) // self._width)
                parts.append(block[origin + low : origin + high])
        if (beyond := wanted - max(stop - start, 0)) > 0:
            parts.append(np.full(beyond, self._missing, self._type))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _frames_held(self) -> int:
        if self._format in _FLAC_BITS:
            claimed = self._read_flac(0, 0)[1]
            return (
                claimed and self._read_flac(max(claimed - 1, 0), 1)[1]
            )  # The stream's last frame must exist.
        packing = _PACKINGS[self._format]
        size = max(file_size(self._path) - self._lines[0].byte_offset, 0)
        return size * packing.samples // packing.size // self._width

    def _decode(self, number: int) -> NDArray[Any]:
        """A block holds its signals one after another."""
        frames = self._frames(number)
        if self._width == len(self._lines):
            block = np.array(frames.T, self._type, order="C").ravel()
        else:
            block = np.concatenate([part.ravel() for part in self._by_signal(frames)], dtype=self._type)
        if self._format == _DIFFERENCES:
            self._add_up(number, block)
        elif self._bits < 8 * self._type.itemsize:
            block[block == -(1 << self._bits - 1)] = self._missing
        return block

    def _by_signal(self, frames: NDArray[Any]) -> list[NDArray[Any]]:
        return np.split(frames, self._columns[1:-1], axis=1)

    def _add_up(self, number: int, block: NDArray[Any]) -> None:
        while len(self._sums) <= number:
            earlier = self._by_signal(self._frames(len(self._sums) - 1))
            self._sums.append(self._sums[-1] + [part.sum(dtype=np.int64) for part in earlier])
        edges = np.array(self._columns[1:-1], np.int64) * (len(block) // self._width)
        for part, before in zip(np.split(block, edges), self._sums[number], strict=True):
            part[:] = np.cumsum(part, dtype=np.int64) + before

    def _frames(self, number: int) -> NDArray[Any]:
        first = number * self._block_frames
        count = min(self._block_frames, self.frames - first)
        if self._format in _FLAC_BITS:
            return self._read_flac(first, count)[0]
        _, size, samples, unpack = _PACKINGS[self._format]
        values = count * self._width
        offset = self._lines[0].byte_offset + first * self._width * size // samples
        length = -(-values * size // samples)
        if self._format == 310 and values % 3 == 2:  # The second sample reaches into the fourth byte.
            length = min(length + 1, file_size(self._path) - offset)
        content = read_exactly(self._path, offset, length) + bytes(-length % size)
        return unpack(content)[:values].reshape(count, self._width)

    def _read_flac(self, first: int, count: int) -> tuple[NDArray[Any], int]:
        """Some frames, and how many the stream says that it holds."""
        import soundfile

        per_frame, skipped = self._lines[0].per_frame, self._lines[0].byte_offset
        try:
            with reading(self._path) as file, soundfile.SoundFile(file.fileno(), closefd=False) as stream:
                if stream.format != "FLAC" or stream.channels * per_frame != self._width:
                    raise FileError(self._path, "is not the FLAC stream that the header describes")
                stream.seek(skipped + first * per_frame)
                values = stream.read(count * per_frame, "int32", always_2d=True)
                stored_bits = {"PCM_S8": 8, "PCM_16": 16}.get(stream.subtype, 24)
                held = (stream.frames - skipped) // per_frame
        except soundfile.SoundFileError as error:
            raise FileError(
                self._path, "is truncated or damaged FLAC", "copy or download it again"
            ) from error
        if len(values) < count * per_frame:
            raise FileError(self._path, "is truncated FLAC", "copy or download it again")
        by_frame = (values >> 32 - stored_bits).reshape(count, per_frame, len(self._lines))
        return by_frame.transpose(0, 2, 1).reshape(count, self._width), held
