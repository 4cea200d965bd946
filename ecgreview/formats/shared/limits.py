"""Bounds on what a file may claim, so that a damaged one costs a message and not the memory."""

from pathlib import Path

from ecgreview.model.errors import FileError

MAX_CHANNELS = 1024
MAX_FS_HZ = 1e6
MAX_LINE_CHARACTERS = 1 << 20
MAX_TITLE_ROWS = 1000
MAX_HEADER_BYTES = 16 << 20
MAX_XML_BYTES = 128 << 20
MAX_XML_ELEMENTS = 1_000_000
# For the formats that are loaded whole.
MAX_LOADED_BYTES = 1 << 30
MAX_SCP_BYTES = 64 << 20
# What compressed data may unpack to: so many bytes in any file, and so many times its size in a larger one.
ALWAYS_UNPACKED_BYTES = 256 << 20
MAX_UNPACKING_FACTOR = 100
# SCP-ECG and Philips XML are decoded sample by sample.
MAX_DECODED_SAMPLES = 5_000_000
MAX_VARIABLES = 20_000
MAX_ANNOTATION_BYTES = 64 << 20
MAX_LABEL_TABLE_BYTES = 256 << 20
# One WFDB frame or EDF data record, which is the least that can be read.
MAX_FRAME_BYTES = 64 << 20
# Gaps take no room in a file, so only this keeps a wrong time stamp from making a record of years.
MAX_GAP_S = 31 * 86400


def check_channel_count(path: Path, count: int) -> None:
    if count > MAX_CHANNELS:
        raise FileError(path, f"has {count} channels, above the limit of {MAX_CHANNELS}")


def check_rate(path: Path, fs: float) -> None:
    if not 1e-6 <= fs <= MAX_FS_HZ:
        raise FileError(path, f"has a sampling rate of {fs:g} Hz, which cannot be right")


def check_decoded_samples(path: Path, count: int) -> None:
    if count > MAX_DECODED_SAMPLES:
        raise FileError(path, f"claims more than {MAX_DECODED_SAMPLES} samples, the limit for its format")


def check_variable_count(path: Path, count: int) -> None:
    if count > MAX_VARIABLES:
        raise FileError(
            path, f"has more than {MAX_VARIABLES} variables, which is the limit", "save the signal alone"
        )
