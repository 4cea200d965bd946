"""Philips Sierra XML, versions 1.03 and 1.04: plain, in Base64, or compressed as XLI."""

import base64
import struct
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.shared.carts import StoredLead, cart_record, lead_name
from ecgreview.formats.shared.libraries import as_damage
from ecgreview.formats.shared.limits import check_channel_count, check_decoded_samples
from ecgreview.formats.shared.packed import undo_differences
from ecgreview.formats.shared.starts import iso_start
from ecgreview.formats.shared.xml import read_xml, root_name
from ecgreview.model.arrays import Integers
from ecgreview.model.errors import FileError
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

# Before each lead: the size of its code, a field that is not used, and the first second difference.
_XLI_HEADER = struct.Struct("<I2xh")
_XLI_CODE_BITS = 10
_XLI_BIAS = 64


def open_philips(path: Path, options: ReadOptions, name: str) -> Record:
    root = read_xml(path)
    waves = root.find(".//{*}parsedwaveforms")
    if waves is None or not (waves.text or "").strip():
        raise FileError(path, "holds no waveform", "export it from the cart with its waveforms")
    # Version 1.04 describes the waveforms in their attributes, and 1.03 with the acquisition.
    described = root.iterfind(".//{*}signalcharacteristics/*")
    facts = {each.tag.rpartition("}")[2]: (each.text or "").strip() for each in described}
    facts |= {key: value.strip() for key, value in waves.items() if value.strip()}
    with as_damage(path, "Philips XML"):
        fs = float(facts.get("samplespersecond") or facts["samplingrate"])
        names = _names(path, facts)
        samples = round(float(facts["durationperchannel"]) * fs / 1000)
        rows = _decoded(path, waves, facts, names, samples)
        scale = float(facts.get("resolution") or facts.get("signalresolution") or 0)
        origin = -float(facts.get("signaloffset") or 0) * scale
    leads = [
        StoredLead(lead, fs, row, scale or 1.0, "uV" if scale else "counts", origin)
        for lead, row in zip(names, rows, strict=True)
    ]
    when = next(root.iterfind("{*}dataacquisition"), Element(""))
    start = iso_start(f"{when.get('date')} {when.get('time')}")
    return cart_record(path, name, leads, options, []).starting_at(start)


def _names(path: Path, facts: dict[str, str]) -> list[str]:
    if labels := facts.get("leadlabels", "").split():
        check_channel_count(path, len(labels))
        return [lead_name(each) for each in labels[: int(facts.get("numberofleads", len(labels)))]]
    count = int(
        facts.get("numberofleads") or facts.get("numberchannelsvalid") or facts["numberchannelsallocated"]
    )
    check_channel_count(path, count)
    # Sets of more wires, such as `13-WIRE`, add their leads after the standard twelve.
    lead_set = facts.get("acquisitiontype", "")
    known = STANDARD_LEADS if count >= 12 or lead_set in ("STD-12", "10-WIRE") else ()
    return [*known, *(f"Lead {number + 1}" for number in range(len(known), count))][:count]


def _decoded(path: Path, waves: Element, facts: dict[str, str], names: list[str], samples: int) -> Integers:
    check_decoded_samples(path, len(names) * samples)
    method = (waves.get("compression") or waves.get("compressmethod") or "").upper()
    is_packed = (
        method not in ("", "UNCOMPRESSED", "NONE") and facts.get("compressflag", "").lower() != "false"
    )
    if is_packed and method != "XLI":
        raise FileError(path, "is compressed by another method than XLI", "export it uncompressed")
    text = waves.text or ""
    if facts.get("dataencoding", "").lower() == "plain":
        values = np.array(text.split(), np.int64)
    elif is_packed:
        values = _from_xli(path, base64.b64decode(text), len(names), samples)
    else:
        is_unsigned = facts.get("signalsigned", "").lower() == "false"
        values = np.frombuffer(base64.b64decode(text), "<u2" if is_unsigned else "<i2").astype(np.int64)
    if not 0 < len(names) * samples <= len(values):
        raise FileError(path, f"is truncated: it holds less than {len(names)} leads of {samples} samples")
    rows = values[: len(names) * samples].reshape(len(names), samples)
    if tuple(names[:6]) == STANDARD_LEADS[:6] and (is_packed or _holds_residuals(rows)):
        _restore_limb_leads(rows)
    return rows


def _from_xli(path: Path, content: bytes, leads: int, samples: int) -> Integers:
    """Each lead is LZW of the high bytes and then the low bytes of its second differences."""
    from sierraecg.lzw import LzwDecoder

    rows, offset = [], 0
    for _ in range(leads):
        size, first = _XLI_HEADER.unpack_from(content, offset)
        offset += _XLI_HEADER.size + size
        decoder = LzwDecoder(content[offset - size : offset], bits=_XLI_CODE_BITS)
        # Twice the room that the lead needs: some carts store more than they state.
        octets = bytes(islice(iter(decoder.read, -1), 4 * samples + 1))
        if not 2 * samples - 1 <= len(octets) <= 4 * samples:
            raise FileError(path, f"is damaged: a lead does not unpack to its {samples} samples")
        high, low = np.frombuffer(octets + bytes(len(octets) % 2), np.uint8).reshape(2, -1).astype(np.uint16)
        codes = (high << 8 | low).view(np.int16).astype(np.int64)
        differences = np.concatenate([codes[:2], [-first], _XLI_BIAS - codes[2:-1]])
        rows.append(undo_differences(differences, 2)[:samples])
    return np.concatenate(rows)


def _holds_residuals(rows: Integers) -> bool:
    """Whether lead III is nearer to zero than to II - I, as when XLI was only unpacked."""
    return bool(10 * abs(rows[2]).sum() < abs(rows[1] - rows[0] - rows[2]).sum())


def _restore_limb_leads(rows: Integers) -> None:
    """III, aVR, aVL and aVF are stored as their distance from what I and II predict."""
    one, two = rows[:2]
    rows[2] = two - one - rows[2]
    rows[3] = -((one + two) // 2) - rows[3]
    rows[4] = (one - rows[2]) // 2 - rows[4]
    rows[5] = (two + rows[2]) // 2 - rows[5]


FORMAT = Format(
    "Philips XML", ("xml",), open_philips, recognises=lambda start: root_name(start) == "restingecgdata"
)
