"""Synthetic files in the formats of carts and laboratories, each with a patient in it."""

import base64
import binascii
import io
import struct
import zlib

import h5py
import numpy as np
import pydicom
import scipy.io

PATIENT = "Quixote"
STANDARD = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def digits(leads=2, samples=600):
    """Waves with a few steps, which need the long Huffman codes."""
    n = np.arange(samples)
    return np.array([np.rint(90 * np.sin(n / (9 + k)) + 300 * (n % 97 == k + 5)) for k in range(leads)], int)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def muse(leads, kind="Rhythm", base=500, exponent=0):
    def waveform(kind, leads):
        parts = "".join(
            f"<LeadData><LeadID>{name}</LeadID><LeadSampleCountTotal>{len(row)}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>4.88</LeadAmplitudeUnitsPerBit>"
            "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<WaveFormData>{base64.encodebytes(row.astype('<i2').tobytes()).decode()}</WaveFormData></LeadData>"
            for name, row in leads.items()
        )
        rate = f"<SampleBase>{base}</SampleBase><SampleExponent>{exponent}</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{parts}</Waveform>"

    return (
        f"<RestingECG><PatientDemographics><PatientLastName>{PATIENT}</PatientLastName></PatientDemographics>"
        f"{waveform('Median', {'I': np.zeros(9)})}{waveform(kind, leads)}</RestingECG>"
    ).encode()


def lzw(octets):
    strings, codes, run = {bytes([n]): n for n in range(256)}, [], b""
    for octet in octets:
        if (longer := run + bytes([octet])) in strings:
            run = longer
            continue
        codes.append(strings[run])
        if len(strings) < 1023:
            strings[longer] = len(strings)
        run = longer[-1:]
    return packed("".join(f"{code:010b}" for code in (*codes, strings[run], 1023)))


def packed(bits):
    return np.packbits(np.array(list(bits), np.uint8)).tobytes()


def xli(rows):
    rows, (one, two, three) = rows.copy(), rows[:3]
    rows[2:6] = [two - one, -((one + two) // 2), (one - three) // 2, (two + three) // 2] - rows[2:6]
    content = b""
    for row in rows:
        second = np.diff(row, 2)
        words = np.array([*row[:2], *(64 - second[1:]), 64]).astype(">i2").view(np.uint8)
        code = lzw(words[::2].tobytes() + words[1::2].tobytes())
        content += struct.pack("<Ihh", len(code), 1, -second[0]) + code
    return content


def philips(rows, version="1.04", encoding="XLI"):
    content = xli(rows) if encoding == "XLI" else rows.astype("<i2").tobytes()
    text = " ".join(map(str, rows.ravel())) if encoding == "Plain" else base64.b64encode(content).decode()
    form = f'dataencoding="{encoding.replace("XLI", "Base64")}" durationperchannel="{2 * rows.shape[1]}"'
    if version == "1.03":
        form += f' compressflag="{encoding == "XLI"}" compressmethod="XLI"'
    else:
        form += f' numberofleads="12" leadlabels="{" ".join(STANDARD)}" resolution="5"'
        form += ' compression="XLI"' * (encoding == "XLI")
    return f"""<restingecgdata xmlns="http://www3.medical.philips.com"><documentinfo>
        <documenttype>SierraECG</documenttype><documentversion>{version}</documentversion></documentinfo>
        <dataacquisition date="2020-02-03" time="04:05:06"><signalcharacteristics>
        <samplingrate>500</samplingrate><signalresolution>5</signalresolution>
        <acquisitiontype>STD-12</acquisitiontype><numberchannelsallocated>12</numberchannelsallocated>
        </signalcharacteristics></dataacquisition><patient>{PATIENT}</patient>
        <waveforms><parsedwaveforms {form}>{text}</parsedwaveforms></waveforms></restingecgdata>""".encode()


def default_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if not value else str(int(value < 0)))
    return f"1111111110{value & 255:08b}" if -128 <= value < 128 else f"1111111111{value & 65535:016b}"


def custom_code(value):
    """Anything but 0 and 1 switches to the second table, is written in 12 bits there, and switches back."""
    return {0: "0", 1: "10"}.get(value, f"110 01 {value & 4095:012b} 1".replace(" ", ""))


def huffman_table(*codes):
    entries = (
        struct.pack("<BBBhI", len(p), len(p) + more, mode, value, int(p[::-1] or "0", 2))
        for p, more, mode, value in codes
    )
    return struct.pack("<H", len(codes)) + b"".join(entries)


HUFFMAN = {
    "none": (None, None),
    "default": (struct.pack("<H", 19999), default_code),
    "custom": (
        b"\2\0"
        + huffman_table(("0", 0, 1, 0), ("10", 0, 1, 1), ("110", 0, 0, 2))
        + huffman_table(("01", 12, 1, 0), ("1", 0, 0, 1)),
        custom_code,
    ),
    "fixed": (b"\1\0" + huffman_table(("", 12, 1, 0)), lambda value: f"{value & 4095:012b}"),
}


def scp_signal(rows, huffman="default", order=2, nanovolts=2500, interval_us=2000, bimodal=0):
    code, chunks = HUFFMAN[huffman][1], []
    for row in rows:
        values = np.concatenate([row[:order], np.diff(row, order)]).astype("<i2")
        chunks.append(packed("".join(map(code, values.tolist()))) if code else values.tobytes())
    sizes = np.array([len(chunk) for chunk in chunks], "<u2").tobytes()
    return struct.pack("<HHBB", nanovolts, interval_us, order, bimodal) + sizes + b"".join(chunks)


def scp(spans, rhythm, huffman="default", beats=None, reference=None, residual=False):
    """Each span is a lead's first and last sample, and its code."""
    name = struct.pack("<BH", 0, len(PATIENT)) + PATIENT.encode()
    bodies = {
        1: name + struct.pack("<BHHBB BH3B BH", 25, 4, 2020, 2, 3, 26, 3, 4, 5, 6, 255, 0),
        2: HUFFMAN[huffman][0],
        3: bytes([len(spans), residual]) + b"".join(struct.pack("<IIB", *span) for span in spans),
        4: beats,
        5: reference,
        6: rhythm,
    }

    def section(number, body):
        rest = struct.pack("<HIBB6s", number, 16 + len(body), 20, 20, b"") + body
        return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest

    pointers, sections = struct.pack("<HII", 0, 86, 7), b""
    for number, body in bodies.items():
        content = section(number, body) if body else b""
        pointers += struct.pack("<HII", number, len(content), 93 + len(sections))
        sections += content
    return struct.pack("<HI", 0, 92 + len(sections)) + section(0, pointers) + sections


def dataset(**fields):
    result = pydicom.Dataset()
    result.update(fields)
    return result


def dicom_group(rows, codes=(1, 2), dtype="<i2", label="RHYTHM", **fields):
    kind = {"i1": "SB", "u1": "UB", "i2": "SS", "u2": "US", "i4": "SL"}[dtype[1:]]
    channels = [
        dataset(
            ChannelSourceSequence=[dataset(CodeValue=f"2:{code}", CodeMeaning="Ableitung")],
            ChannelSensitivity=2.5,
            ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
            ChannelSensitivityCorrectionFactor=2,
            ChannelBaseline=-100,
        )
        for code in codes
    ]
    group = dataset(
        MultiplexGroupLabel=label,
        NumberOfWaveformChannels=len(rows),
        NumberOfWaveformSamples=rows.shape[1],
        ChannelDefinitionSequence=channels,
        WaveformBitsAllocated=8 * int(dtype[2]),
        WaveformSampleInterpretation=kind,
        **{"SamplingFrequency": 500} | fields,
    )
    group.add_new("WaveformData", "OW", rows.T.astype(dtype).tobytes())
    return group


def dicom(*groups, syntax="1.2.840.10008.1.2.1", **fields):
    file = dataset(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.2",
        SOPInstanceUID="1.2",
        PatientName=PATIENT,
        AcquisitionDateTime="20200203040506",
        WaveformSequence=list(groups),
        **fields,
    )
    file.file_meta = pydicom.dataset.FileMetaDataset(dataset(TransferSyntaxUID=syntax))
    return written(lambda buffer: pydicom.dcmwrite(buffer, file, enforce_file_format=True))


def ishne(rows, comment=b"note", codes=(6, 1)):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into(
        "<4i2x40s", header, 10, len(comment), rows.shape[1], 522, 522 + len(comment), PATIENT.encode()
    )
    struct.pack_into("<3h6x4h2h", header, 138, 3, 2, 2020, 4, 5, 6, len(rows), *codes)
    struct.pack_into("<2h", header, 206, 2500, 5000)
    struct.pack_into("<h", header, 272, 200)
    return bytes(header) + comment + rows.T.astype("<i2").tobytes()


def biopac(ecg, slow, compressed=False):
    """Version 3.8.1 at 500 Hz, with a second channel at half the rate."""
    from bioread import headers

    def header(kind, size_field=None, **fields):
        made = getattr(headers, kind).for_revision(41, "<")._struct_class()
        for name, value in (fields | ({size_field: len(bytes(made))} if size_field else {})).items():
            setattr(made, name, value)
        return bytes(made)

    content = header(
        "GraphHeader", "lExtItemHeaderLen", lVersion=41, nChannels=2, dSampleTime=2, bCompressed=compressed
    )
    for name, row, divider in ((b"ECG", ecg, 1), (b"Resp", slow, 2)):
        fields = {
            "szCommentText": name,
            "szUnitsText": b"mV",
            "lBufLength": len(row),
            "nVarSampleDivider": divider,
        }
        content += header("ChannelHeader", "lChanHeaderLen", dAmplScale=0.005, dAmplOffset=1, **fields)
    content += struct.pack("<6h", 4, 0, 2, 2, 2, 2)
    if not compressed:
        content += np.column_stack([ecg[::2], slow, ecg[1::2]]).astype("<i2").tobytes()
    content += struct.pack("<ii", 0, 1) + header("MarkerItemHeader", lSample=250, nTextLength=4) + b"Rest\0"
    content += bytes(headers.JournalHeaderPre4.EXPECTED_TAG_VALUE) + struct.pack("<hi", 0, 80)
    content += PATIENT.encode().ljust(80) + header("MainCompressionHeader")
    for row in (ecg, slow) if compressed else ():
        code = zlib.compress(row.astype("<i2").tobytes())
        content += header("ChannelCompressionHeader", lCompressedLen=len(code)) + code
    return content


def xdf(*streams):
    """Each stream is its type, its rate, its time stamps and a value for each."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><datetime>2020-02-03T04:05:06+0100</datetime></info>")
    for number, (kind, fs, stamps, values) in enumerate(streams):
        is_text = isinstance(values[0], str)
        info = (
            f"<info><name>{PATIENT}</name><type>{kind}</type><channel_count>1</channel_count>"
            f"<nominal_srate>{fs}</nominal_srate>"
            f"<channel_format>{'string' if is_text else 'int16'}</channel_format>"
            "<desc><channels><channel><unit>microvolts</unit></channel></channels></desc></info>"
        )
        cells = [
            bytes([1, len(each)]) + each.encode() if is_text else struct.pack("<h", each) for each in values
        ]
        samples = b"".join(
            struct.pack("<Bd", 8, stamp) + cell for stamp, cell in zip(stamps, cells, strict=True)
        )
        content += chunk(2, struct.pack("<I", number) + info.encode())
        content += chunk(3, struct.pack("<IBI", number, 4, len(stamps)) + samples)
    return content


def matlab(variables, **options):
    return written(lambda buffer: scipy.io.savemat(buffer, variables, **options))


def matlab_7_3(variables):
    """As MATLAB lays out numbers, texts, structs and cells."""

    def add(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                add(node, field, each)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "<u2")), "char"
        elif np.asarray(value).dtype == object:
            pool = group.file.require_group("#refs#")
            cells = [[add(pool, f"{name}{n}", each).ref] for n, each in enumerate(value)]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, value in variables.items():
            add(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + buffer.getvalue()[128:]


def hdf5(fill):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        fill(file)
    return buffer.getvalue()


def small_files():
    """One of each format, for the tests that hold for all."""
    rows = digits(2, 80)
    beats = struct.pack("<3H H3I 2I", 20, 5, 1, 0, 11, 15, 20, 13, 20)
    bimodal = scp_signal(rows[:, :26], "custom", 1, interval_us=8000, bimodal=1)
    variables = {
        "name": PATIENT,
        "s": {"ecg": rows / 100, "fs": 100, "labels": np.array(["I", "II"], object)},
    }
    return {
        "muse.xml": muse({"I": rows[0], "II": rows[1]}),
        "philips.xml": philips(digits(12, 30)),
        "plain.scp": scp([(1, 80, 1), (1, 80, 2)], scp_signal(rows)),
        "bimodal.scp": scp(
            [(1, 80, 1), (1, 80, 2)], bimodal, "custom", beats, scp_signal(rows[:, :10], "custom"), True
        ),
        "cart.dcm": dicom(dicom_group(rows)),
        "holter.ecg": ishne(rows),
        "lab.acq": biopac(rows[0], rows[1, :40]),
        "packed.acq": biopac(rows[0], rows[1, :40], compressed=True),
        "lab.xdf": xdf(("ECG", 100, np.arange(30) / 100, rows[0, :30]), ("Markers", 0, [0.1], ["go"])),
        "five.mat": matlab(variables),
        "seven.mat": matlab(variables, do_compression=True),
        "four.mat": matlab({"name": PATIENT, "ecg": rows / 100, "fs": 100.0}, format="4"),
        "hdf.mat": matlab_7_3(variables),
        "lab.h5": hdf5(lambda file: file.create_dataset(f"{PATIENT}/ecg", data=rows).attrs.create("fs", 100)),
    }
