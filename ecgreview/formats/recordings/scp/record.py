"""SCP-ECG recordings. Of the section on the patient, only the time of acquisition is kept."""

import binascii
import struct
from pathlib import Path

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.scp.rhythm import LEADS, RHYTHM, TABLES, read_rhythm
from ecgreview.formats.shared.carts import LEADS_BY_CODE, StoredLead, cart_record
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.libraries import as_damage
from ecgreview.formats.shared.limits import MAX_SCP_BYTES
from ecgreview.formats.shared.starts import start_of
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record, Start

_FILE_HEADER, _SECTION_HEADER = 6, 16
_VERSION_AT = _FILE_HEADER + 9
# A section's number, its size, and its place counted from 1.
_POINTER = struct.Struct("<HII")
_ACQUISITION, _LONG_TERM_RHYTHM = 1, 12
_DATE_TAG, _TIME_TAG, _LAST_TAG = 25, 26, 255
_CALIBRATION_CODES = frozenset((*range(31, 61), *range(79, 86)))


def is_scp(start: bytes) -> bool:
    """The first section lists them all, and itself first. Not every cart writes `SCPECG` into it."""
    lists_itself = start[8:10] == start[22:24] == b"\0\0" and start[28:32] == b"\x07\0\0\0"
    return start[16:22] == b"SCPECG" or (lists_itself and start[10:14] == start[24:28])


def open_scp(path: Path, options: ReadOptions, name: str) -> Record:
    content, notices = read_whole(path, MAX_SCP_BYTES, "SCP-ECG"), list[str]()
    if not is_scp(content):
        raise FileError(path, "is not an SCP-ECG file")
    with as_damage(path, "SCP-ECG"):
        sections = _sections(path, content, notices)
        if RHYTHM not in sections or LEADS not in sections:
            is_long = _LONG_TERM_RHYTHM in sections
            cause = "keeps its rhythm in section 12, which cannot be read" if is_long else "holds no rhythm"
            raise FileError(path, cause, "export it with its rhythm, or as DICOM or EDF")
        rhythm = read_rhythm(path, sections, content[_VERSION_AT], notices)
    scale, unit = (rhythm.nanovolts / 1000, "uV") if rhythm.nanovolts else (1.0, "counts")
    leads = [
        StoredLead(
            LEADS_BY_CODE.get(code, f"Lead {number}"),
            rhythm.fs,
            digits,
            scale,
            unit,
            start_s=first / rhythm.fs,
        )
        for number, ((first, _, code), digits) in enumerate(zip(rhythm.spans, rhythm.digits, strict=True), 1)
        if code not in _CALIBRATION_CODES
    ]
    if len(leads) < len(rhythm.spans):
        notices.append("The channels of calibration pulses are left out.")
    record = cart_record(path, name, leads, options, notices, rhythm.stored)
    return record.starting_at(_start(sections.get(_ACQUISITION, b"")))


def _sections(path: Path, content: bytes, notices: list[str]) -> dict[int, bytes]:
    """Those that are of use, without their headers."""
    (size,) = struct.unpack_from("<I", content, _FILE_HEADER + 4)
    pointers = content[_FILE_HEADER + _SECTION_HEADER : _FILE_HEADER + size]
    whole = len(pointers) // _POINTER.size * _POINTER.size
    places = {
        number: (place - 1, size) for number, size, place in _POINTER.iter_unpack(pointers[:whole]) if size
    }
    sections = {}
    for number in (*range(_ACQUISITION, RHYTHM + 1), _LONG_TERM_RHYTHM):
        first, size = places.get(number, (0, 0))
        section = content[first : first + size]
        if len(section) < size and number <= RHYTHM:
            raise FileError(path, f"is truncated within section {number}", "copy it again")
        if size <= _SECTION_HEADER:
            continue
        is_intact = int.from_bytes(section[:2], "little") in (0, binascii.crc_hqx(section[2:], 0xFFFF))
        if TABLES <= number <= RHYTHM and not is_intact:
            notices.append("The signal does not match its check value: the file was edited or is damaged.")
        sections[number] = section[_SECTION_HEADER:]
    return sections


def _start(section: bytes) -> Start:
    fields, offset = {}, 0
    while offset + 3 <= len(section) and section[offset] != _LAST_TAG:
        tag, size = struct.unpack_from("<BH", section, offset)
        offset += 3 + size
        fields[tag] = section[offset - size : offset]
    day, clock = fields.get(_DATE_TAG, b""), fields.get(_TIME_TAG, b"")
    if len(clock) < 3:
        return None
    return start_of(struct.unpack_from("<HBB", day) if len(day) >= 4 else None, *clock[:3])


FORMAT = Format("SCP-ECG", ("scp",), open_scp, recognises=is_scp)
