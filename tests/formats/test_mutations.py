"""Whatever the bytes, a parser gives a result or a `FileError`."""

import io
from contextlib import suppress

import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.labels.files import LabelOptions, open_labels
from ecgreview.formats.recordings.wfdb.annotations import Annotation, format_annotations
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from tests.formats.recordings.layouts import LAYOUTS
from tests.formats.recordings.writers import PATIENT, small_files

WAVE = np.round(np.sin(np.arange(40) / 3), 2)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def lines(heading, pattern):
    return (
        heading + "".join(pattern.format(n=n, s=n / 100, v=v, f=n // 9 % 2) for n, v in enumerate(WAVE))
    ).encode()


EDF = edfio.Edf(
    [edfio.EdfSignal(WAVE, 20, label="II", physical_dimension="mV")],
    annotations=[edfio.EdfAnnotation(0.1, 0.2, "noise")],
)
FILES = {
    "a.hea": b"a 2 100 20\na.dat 212x2 200(3)/uV 12 0 0 0 0 II\na.dat 212:1 20/mV 12 0 0 0 0 V1\n",
    "a.dat": bytes(range(90)),
    "a.atr": format_annotations(
        "a.atr", [Annotation(2, "N"), Annotation(5, "~", 1, 1, "note"), Annotation(9000, "[")], 100
    ),
    "multi.hea": b"multi/3 2 100 45\na 20\n~ 5\na 20\n",
    "timed.csv": lines("Name,Jo\ntime (s),II (mV),note\n", "{s},{v},a\n"),
    "clock.csv": lines("Zeit;EKG\n", "01.02.2024 10:00:{s:05.2f};{v}\n"),
    "counted.txt": lines("# Sample rate: 100 Hz\n", "{n}\t{v}\t{f}\n"),
    "gaps.edf": written(EDF.write).replace(b"EDF+C", b"EDF+D"),
    "array.npy": written(lambda buffer: np.save(buffer, np.column_stack([np.arange(40) / 100, WAVE]))),
    "rhythm.xml": b"""<AnnotatedECG><component><series><component><sequenceSet><component><sequence>
        <code code="TIME_RELATIVE"/><value><head value="0"/><increment value="0.01" unit="s"/></value>
        </sequence></component><component><sequence><code code="MDC_ECG_LEAD_I"/><value>
        <scale value="5" unit="uV"/><digits>1 2 -3</digits></value></sequence></component>
        </sequenceSet></component></series></component></AnnotatedECG>""",
}
DEVICE_FILES = small_files()
LABELS = {
    "masks.csv": b"record,lead,layer,start,stop,start_s\na,II,rail,2,8,0.01\na,II,reviewed,0,40,0\n",
    "table.txt": b"onset;duration;label\n0,01;0,05;noise\n0:00.1;0,02;clean\n",
    "flags.csv": lines("sample,II\n", "{n},{f}\n"),
    "grades.csv": b"record,grade\na,good\n",
    "a_ANN.csv": b"1,9,0,1,20,1,1,20,2,1,20,1\n10,20,3,,,,,,,,,\n",
    "marks.atr": FILES["a.atr"],
    "notes.edf": FILES["gaps.edf"],
}
PIECES = [
    *(bytes([each]) for each in b'0-,;.\t\n\r "#:/(~\0\xff'),
    b"1e308",
    b"9" * 25,
    b"99999999",
    b"nan",
    b"-1",
    b"",
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, None, 8, 10**6]),
        st.sampled_from(PIECES) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)
# In a binary file, an edit that moves the rest seldom gets past the first check.
OVERWRITES = st.lists(
    st.tuples(st.floats(0, 1), st.none(), st.just(b"\xff\xff\xff\x7f") | st.binary(min_size=1, max_size=2)),
    min_size=1,
    max_size=3,
)
REUSE_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def mutated(content, edits):
    for place, removed, inserted in edits:
        at = int(place * len(content))
        content = content[:at] + inserted + content[at + (len(inserted) if removed is None else removed) :]
    return content


def read_all_of(path):
    record = open_record(path, ReadOptions())
    for channel in record.channels:
        for start in (0, max(channel.samples - 100, 0)):
            assert len(channel.read(start, start + 100)) == min(channel.samples, 100)
    for load in (*record.raters.values(), *record.annotators.values()):
        load()
    assert all(0 <= event.onset_s <= record.duration_s for event in record.events)
    assert record.checksum.startswith("sha256:")


@pytest.fixture
def folder(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def test_the_originals_are_sound(folder):
    for name in FILES:
        read_all_of(folder / name)


@pytest.mark.parametrize("name", [name for name in FILES if name != "a.dat"])
@REUSE_FOLDER
@given(edits=EDITS)
def test_a_mutated_recording_opens_or_is_refused(folder, name, edits):
    (folder / name).write_bytes(mutated(FILES[name], edits))
    find_records(folder)
    with suppress(FileError):
        read_all_of(folder / name)


@settings(REUSE_FOLDER, max_examples=200)
@given(name=st.sampled_from(list(LAYOUTS)), edits=EDITS)
def test_a_mutated_device_text_opens_or_is_refused(tmp_path, name, edits):
    (tmp_path / "a.txt").write_bytes(mutated(LAYOUTS[name].text.encode()[:700], edits))
    for path in find_records(tmp_path):
        with suppress(FileError):
            read_all_of(path)


@pytest.mark.parametrize("name", DEVICE_FILES)
@settings(REUSE_FOLDER, max_examples=40)
@given(edits=EDITS | OVERWRITES)
def test_a_mutated_device_file_opens_or_is_refused_without_its_patient(tmp_path, name, edits):
    (tmp_path / name).write_bytes(mutated(DEVICE_FILES[name], edits))
    find_records(tmp_path)
    try:
        read_all_of(tmp_path / name)
    except FileError as error:
        assert PATIENT not in str(error)


@pytest.mark.parametrize("name", LABELS)
@REUSE_FOLDER
@given(edits=EDITS)
def test_mutated_labels_fit_the_record_or_are_refused(folder, name, edits):
    (folder / name).write_bytes(mutated(LABELS[name], edits))
    record = open_record(folder / "a.hea")
    with suppress(FileError):
        file = open_labels(folder / name, LabelOptions(), [], lambda _: record.duration_s)
        for key in [""] if file.records is None else file.records:
            for review in file.reviews(key, record, folder / "a.hea").values():
                for lead in review.leads.values():
                    assert not (lead.artifact() | lead.reviewed) - Intervals.span(0, lead.samples)
