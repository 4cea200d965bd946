"""DICOM waveforms: the rhythm, and not the median beats. No patient field is ever looked at."""

from __future__ import annotations

import io
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.format import Format
from ecgreview.formats.shared.carts import LEADS_BY_CODE, StoredLead, cart_record
from ecgreview.formats.shared.channel_names import standard_unit
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.libraries import Inflater, as_damage
from ecgreview.formats.shared.limits import MAX_LOADED_BYTES, check_channel_count
from ecgreview.formats.shared.packed import signed
from ecgreview.formats.shared.starts import compact_start, later
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event
from ecgreview.model.lead_names import standard_name
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

if TYPE_CHECKING:
    from pydicom import Dataset

_WAVEFORM_CLASSES = "1.2.840.10008.5.1.4.1.1.9."
_ECG_CLASSES = f"{_WAVEFORM_CLASSES}1."
_DEFLATED = "1.2.840.10008.1.2.1.99"
_SAMPLE_TYPES = {
    "SB": "i1",
    "UB": "u1",
    "SS": "i2",
    "US": "u2",
    "SL": "i4",
    "UL": "u4",
    "SV": "i8",
    "UV": "u8",
}
_BEATS = re.compile(r"median|average|mean|repr|template|beat|complex", re.IGNORECASE)
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_LONGEST_BEAT_S = 2.0


def is_dicom(start: bytes) -> bool:
    """Old files lack the preamble, and start with their first element."""
    return start[128:132] == b"DICM" or (
        start[:2] in (b"\x02\0", b"\x08\0") and _WAVEFORM_CLASSES.encode() in start
    )


def open_dicom(path: Path, options: ReadOptions, name: str) -> Record:
    content, notices = read_whole(path, MAX_LOADED_BYTES, "DICOM"), list[str]()
    with as_damage(path, "DICOM", "pydicom"):
        dataset = _parse(path, content)
        every = list(dataset.get("WaveformSequence") or ())
        if not every:
            if not is_dicom(content[:4096]) or str(dataset.get("SOPClassUID")).startswith(_WAVEFORM_CLASSES):
                raise ValueError("no waveform")
            raise FileError(
                path, "is DICOM without a waveform, such as a picture or a PDF", "export the waveform"
            )
        check_channel_count(path, sum(group.NumberOfWaveformChannels for group in every))
        groups = _rhythm_groups(path, every, notices)
        leads = _without_repeats([lead for group in groups for lead in _leads(path, dataset, group)])
        first_s = min(map(_offset_s, groups))
        events = list(_events(dataset, every, groups, first_s))
        start = later(compact_start(_acquired(dataset)), first_s)
    record = cart_record(path, name, leads, options, notices)
    return replace(record, load_events=lambda: events).starting_at(start)


def _parse(path: Path, content: bytes) -> Dataset:
    from pydicom import dcmread
    from pydicom.filereader import read_dataset, read_preamble

    file = io.BytesIO(content)
    read_preamble(file, force=True)
    meta = read_dataset(file, False, True, stop_when=lambda tag, *_: tag.group != 2)
    if meta.get("TransferSyntaxUID") == _DEFLATED:  # pydicom would unpack it without a limit.
        return read_dataset(io.BytesIO(Inflater(path)(file.read(), -zlib.MAX_WBITS)), False, True)
    return dcmread(io.BytesIO(content), force=True)


def _rhythm_groups(path: Path, groups: Sequence[Dataset], notices: list[str]) -> list[Dataset]:
    def duration_s(group: Dataset) -> float:
        return float(group.NumberOfWaveformSamples / group.SamplingFrequency)

    def is_beat(group: Dataset) -> bool:
        is_short = duration_s(group) <= _LONGEST_BEAT_S < longest_s
        return "RHYTHM" not in _label(group) and (is_short or bool(_BEATS.search(_label(group))))

    longest_s = max(map(duration_s, groups))
    rhythms = [group for group in groups if not is_beat(group)]
    if not rhythms:
        raise FileError(path, "holds only median beats and no rhythm", "export it with its rhythm")
    originals = [group for group in rhythms if group.get("WaveformOriginality") != "DERIVED"]
    if 0 < len(originals) < len(rhythms):
        notices.append("The waveforms that the device derived from the original ones are left out.")
    return originals or rhythms


def _label(group: Dataset) -> str:
    return str(group.get("MultiplexGroupLabel") or "").upper()


def _offset_s(group: Dataset) -> float:
    return float(group.get("MultiplexGroupTimeOffset") or 0) / 1000


def _leads(path: Path, dataset: Dataset, group: Dataset) -> Iterator[StoredLead]:
    kind = _SAMPLE_TYPES.get(group.WaveformSampleInterpretation)
    if kind is None:
        raise FileError(path, "holds sound, or samples of an unknown type")
    dtype = np.dtype((">" if dataset.original_encoding[1] is False else "<") + kind)
    samples, width = group.NumberOfWaveformSamples, group.NumberOfWaveformChannels
    if len(group.WaveformData) < samples * width * dtype.itemsize:
        raise FileError(
            path, f"is truncated: it holds less than the {samples} samples claimed", "copy it again"
        )
    columns = np.frombuffer(group.WaveformData, dtype, samples * width).reshape(samples, width).T
    padding = group.get("WaveformPaddingValue")
    is_ecg = str(dataset.get("SOPClassUID")).startswith(_ECG_CLASSES)
    for digits, channel in zip(columns, group.ChannelDefinitionSequence, strict=True):
        sensitivity = float(channel.get("ChannelSensitivity") or 0)
        unit = _code(channel, "ChannelSensitivityUnitsSequence")[0] if sensitivity else "counts"
        name, is_coded_lead = _name(channel)
        missing = np.frombuffer(padding, dtype, 1)[0].item() if padding else None
        yield StoredLead(
            name,
            float(group.SamplingFrequency),
            _sign_extended(digits, channel.get("WaveformBitsStored"), missing),
            sensitivity * float(channel.get("ChannelSensitivityCorrectionFactor") or 1) or 1.0,
            re.sub(r"[\[\]]", "", unit),
            origin=float(channel.get("ChannelBaseline") or 0) if sensitivity else 0.0,
            start_s=_offset_s(group) + float(channel.get("ChannelOffset") or 0),
            padding=missing,
            is_lead=is_coded_lead or (is_ecg and standard_unit(unit) is not None),
        )


def _sign_extended(digits: NDArray[Any], bits: int | None, padding: int | None) -> NDArray[Any]:
    """The standard asks writers to do so, but not all do."""
    if digits.dtype.kind != "i" or not bits or not 1 < bits < 8 * digits.itemsize:
        return digits
    samples = digits[digits != padding]
    if not len(samples) or samples.min() < 0 or samples.max() >> bits:
        return digits
    return np.where(digits == padding, digits, signed(digits, bits))


def _code(item: Dataset, sequence: str) -> tuple[str, str]:
    """The value and the meaning of a coded field."""
    for code in item.get(sequence) or ():
        return str(code.get("CodeValue") or ""), str(code.get("CodeMeaning") or "")
    return "", ""


def _name(channel: Dataset) -> tuple[str, bool]:
    """Also whether the channel is known to be a lead."""
    value, meaning = _code(channel, "ChannelSourceSequence")
    label = str(channel.get("ChannelLabel") or "")
    coded = _LEAD_CODE.fullmatch(value)
    by_code = LEADS_BY_CODE.get(int(coded[1])) if coded else standard_name(value)
    known = by_code or standard_name(re.sub(r"\(.*", "", meaning)) or standard_name(label)
    return known or label or meaning, bool(known or coded)


def _without_repeats(leads: Sequence[StoredLead]) -> list[StoredLead]:
    """A printed page has some leads twice: in their column, and whole as a rhythm strip."""
    longest = {lead.name: lead for lead in sorted(leads, key=lambda lead: len(lead.digits) / lead.fs)}

    def is_repeat(lead: StoredLead) -> bool:
        whole = longest[lead.name]
        first = round((lead.start_s - whole.start_s) * lead.fs)
        part = whole.digits[max(first, 0) :][: len(lead.digits)]
        return bool(lead.name) and len(lead.digits) < len(whole.digits) and np.array_equal(part, lead.digits)

    return [lead for lead in leads if not is_repeat(lead)]


def _acquired(dataset: Dataset) -> str:
    stamp = str(dataset.get("AcquisitionDateTime") or "")
    zone = "" if re.search("[-+]", stamp) else str(dataset.get("TimezoneOffsetFromUTC") or "")
    return (stamp or f"{dataset.get('ContentDate')}{dataset.get('ContentTime')}") + zone


def _events(
    dataset: Dataset, every: Sequence[Dataset], read: Sequence[Dataset], first_s: float
) -> Iterator[Event]:
    """The annotations that have a time in a group that was read. Statements on the whole ECG have none."""
    numbered = {n: group for n, group in enumerate(every, 1) if any(group is each for each in read)}
    for note in dataset.get("WaveformAnnotationSequence") or ():
        group = numbered.get(next(iter(_numbers(note, "ReferencedWaveformChannels")), 0))
        if group is None:
            continue
        positions = _numbers(note, "ReferencedSamplePositions")
        times = [(each - 1) / group.SamplingFrequency for each in positions] or _numbers(
            note, "ReferencedTimeOffsets"
        )
        times = [float(each) + _offset_s(group) - first_s for each in times]
        text = str(note.get("UnformattedTextValue") or _code(note, "ConceptNameCodeSequence")[1])
        if "SEGMENT" in str(note.get("TemporalRangeType")):
            yield from (Event(on, off - on, text) for on, off in zip(times[::2], times[1::2], strict=False))
        else:
            yield from (Event(time_s, 0.0, text) for time_s in times)


def _numbers(item: Dataset, field: str) -> list[Any]:
    value = item.get(field)
    return [] if value is None else list(np.atleast_1d(value).tolist())


FORMAT = Format(
    "DICOM",
    ("dcm", "dicom"),
    open_dicom,
    recognises=is_dicom,
    is_recording=lambda path, start: path.name.upper() != "DICOMDIR",
)
