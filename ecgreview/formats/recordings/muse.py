"""GE MUSE resting ECGs in XML: the rhythm waveform, and not the median beats."""

import base64
import re
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.shared.carts import StoredLead, cart_record, lead_name
from ecgreview.formats.shared.libraries import as_damage
from ecgreview.formats.shared.starts import start_of
from ecgreview.formats.shared.xml import read_xml, root_name
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record, Start


def open_muse(path: Path, options: ReadOptions, name: str) -> Record:
    root = read_xml(path)
    waveforms = root.findall("{*}Waveform")
    rhythms = [each for each in waveforms if _text(each, "WaveformType").lower() == "rhythm"]
    if not rhythms:
        cause = "holds only median beats and no rhythm" if waveforms else "holds no waveform"
        raise FileError(path, cause, "export it from MUSE with its waveforms")
    notices = [f"Only the first of the file's {len(rhythms)} rhythms is read."] if len(rhythms) > 1 else []
    with as_damage(path, "MUSE XML"):
        fs = float(_text(rhythms[0], "SampleBase")) * 10 ** _number(rhythms[0], "SampleExponent")
        leads = [_lead(path, each, fs, notices) for each in rhythms[0].iterfind("{*}LeadData")]
    return cart_record(path, name, leads, options, notices).starting_at(_start(root))


def _text(parent: Element, tag: str) -> str:
    return (parent.findtext(f"{{*}}{tag}") or "").strip()


def _number(parent: Element, tag: str, default: float = 0.0) -> float:
    return float(_text(parent, tag).replace(",", ".") or default)


def _lead(path: Path, lead: Element, fs: float, notices: list[str]) -> StoredLead:
    name, content = lead_name(_text(lead, "LeadID")), base64.b64decode(_text(lead, "WaveFormData"))
    width = int(_number(lead, "LeadSampleSize", 2))
    digits = np.frombuffer(content, f"<i{width}").astype(np.float64)
    claimed = int(_number(lead, "LeadSampleCountTotal", len(digits)))
    if not 0 <= claimed <= len(digits):
        raise FileError(path, f"is truncated: a lead holds {len(digits)} of its {claimed} samples")
    if _number(lead, "LeadDataCRC32") % 2**32 not in (0, zlib.crc32(content)):
        notices.append(f"Lead {name} does not match its check value: the file was edited or is damaged.")
    invalid_bytes = max(int(_number(lead, "LeadOffsetFirstSample")), 0)
    digits[: invalid_bytes // width] = np.nan
    scale = _number(lead, "LeadAmplitudeUnitsPerBit")
    return StoredLead(
        name,
        fs,
        digits[:claimed],
        scale or 1.0,
        (_text(lead, "LeadAmplitudeUnits") or "uV") if scale else "counts",
        origin=_number(lead, "FirstSampleBaseline") * scale,
        start_s=_number(lead, "LeadTimeOffset") / 1000,
    )


def _start(root: Element) -> Start:
    clock = re.fullmatch(r"(\d\d?):(\d\d):(\d\d)", _text(root, "TestDemographics/{*}AcquisitionTime"))
    written = _text(root, "TestDemographics/{*}AcquisitionDate")
    day = re.fullmatch(r"(?P<m>\d\d)-(?P<d>\d\d)-(?P<y>\d{4})", written) or re.fullmatch(
        r"(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)", written
    )
    if not clock:
        return None
    return start_of((int(day["y"]), int(day["m"]), int(day["d"])) if day else None, *map(int, clock.groups()))


FORMAT = Format("GE MUSE", ("xml",), open_muse, recognises=lambda start: root_name(start) == "RestingECG")
