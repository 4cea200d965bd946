"""MUSE, Philips, SCP-ECG, DICOM and ISHNE."""

import struct
from datetime import datetime

import numpy as np
import pytest
import sierraecg
from numpy.testing import assert_allclose

from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.shared import libraries
from ecgreview.model.errors import FileError
from tests.formats.recordings import writers
from tests.formats.recordings.helpers import names, values
from tests.formats.recordings.writers import STANDARD, dataset, dicom, dicom_group, digits, scp, scp_signal

ROWS = digits()
START = datetime(2020, 2, 3, 4, 5, 6)
BOTH = [(1, 600, 1), (1, 600, 2)]


def test_muse_gives_its_rhythm_with_the_limb_leads_derived(opened):
    rows = digits(8)
    record = opened(
        writers.muse(dict(zip(["I", "II", *STANDARD[6:]], rows, strict=True)), base=25, exponent=1)
    )
    one, two = rows[:2]
    limbs = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    assert_allclose(values(record), 0.00488 * np.array([*limbs, *rows[2:]]), atol=1e-12)
    assert (names(record), record.leads[0].fs) == (STANDARD, 250)
    assert "III, aVR, aVL, aVF" in record.notices[0]
    with pytest.raises(FileError, match="only median beats"):
        opened(writers.muse({"I": one}, "Median"))


@pytest.mark.parametrize("version", ["1.03", "1.04"])
@pytest.mark.parametrize("encoding", ["XLI", "Base64", "Plain"])
def test_philips_is_read_in_each_encoding_without_its_calibration_pulse(opened, version, encoding):
    rows = digits(12)
    pulse = np.tile(np.repeat([0, 200, 0], [50, 100, 50]), (12, 1))
    record = opened(writers.philips(np.hstack([rows, pulse]), version, encoding))
    assert_allclose(values(record), 0.005 * rows)
    assert (names(record), record.start) == (STANDARD, START)
    assert record.notices == ("The last 0.4 s hold the calibration pulse and are left out.",)


def test_leads_that_end_flat_have_no_calibration_pulse(opened):
    for level in (0, 200):
        rows = np.hstack([digits(12), np.full((12, 100), level)])
        assert opened(writers.philips(rows, encoding="Base64")).leads[0].samples == 700


def test_philips_agrees_with_sierraecg(data):
    theirs = [lead.samples[:5300] for lead in sierraecg.read_file(str(data / "devices/philips.xml")).leads]
    assert_allclose(values(open_record(data / "devices/philips.xml")), 0.005 * np.array(theirs))


@pytest.mark.parametrize("huffman", writers.HUFFMAN)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_scp_is_read_in_each_coding(opened, huffman, order):
    record = opened(scp(BOTH, scp_signal(ROWS, huffman, order), huffman))
    assert_allclose(values(record), 0.0025 * ROWS)
    assert (names(record), record.leads[0].fs, record.start, record.notices) == (["I", "II"], 500, START, ())


def test_scp_agrees_with_the_same_ecg_as_aecg(data):
    ours, theirs = (open_record(data / name) for name in ("devices/cart.scp", "formats/aecg/subject1_0.xml"))
    assert names(ours) == names(theirs)
    assert_allclose(values(ours), values(theirs))


def test_scp_adds_the_reference_beat_to_beats_of_its_type(opened):
    reference, residual = digits(2, 50), ROWS.copy()
    # Sample 20 of the reference lies on sample 110, and the zone takes its samples 11 to 40.
    residual[:, 100:130] -= 2 * reference[:, 10:40]
    beats = struct.pack("<3H H3I H3I", 100, 20, 2, 0, 101, 110, 130, 1, 301, 310, 330)
    content = scp(BOTH, scp_signal(residual), "default", beats, scp_signal(reference, nanovolts=5000), True)
    assert_allclose(values(opened(content)), 0.0025 * ROWS)


def test_scp_restores_the_full_rate_around_the_protected_zones(opened):
    whole = 2 * np.arange(600)
    whole[200:240] = ROWS[0, :40]
    kept = np.concatenate(
        [whole[:200].reshape(-1, 4).mean(1), whole[200:240], whole[240:].reshape(-1, 4).mean(1)]
    )
    beats = struct.pack("<3H H3I 2I", 100, 20, 1, 1, 0, 220, 0, 201, 240)
    rhythm = scp_signal([kept], interval_us=8000, bimodal=1)
    record = opened(scp(BOTH[:1], rhythm, "default", beats, scp_signal(digits(1, 50))))
    exact = np.r_[2:198, 200:240, 242:598]
    assert_allclose(values(record)[0, exact], 0.0025 * whole[exact])
    assert (record.leads[0].fs, record.leads[0].samples) == (500, 600)
    assert "only 125 Hz" in record.notices[0]


def test_scp_leads_in_turns_are_missing_meanwhile_and_calibration_is_no_lead(opened):
    record = opened(scp([(1, 600, 1), (601, 1200, 3), (1, 600, 31)], scp_signal(digits(3))))
    assert names(record) == ["I", "V1"]
    assert np.isnan(values(record)).tolist() == [[False] * 600 + [True] * 600, [True] * 600 + [False] * 600]


def test_scp_tells_of_a_wrong_check_value_and_refuses_a_wild_claim(opened):
    content = bytearray(scp(BOTH, scp_signal(ROWS, "none", 0), "none"))
    content[-2] ^= 1
    assert "check value" in opened(content).notices[0]
    with pytest.raises(FileError, match="the limit"):
        opened(scp([(1, 2**31, 1)], scp_signal(ROWS[:1])))


@pytest.mark.parametrize(
    ("dtype", "syntax"),
    [
        ("<i2", ""),
        ("<u2", ".1"),
        (">i2", ".2"),
        ("<i2", ".1.99"),
        ("<i1", ".1"),
        ("<u1", ".1"),
        ("<i4", ".1"),
    ],
)
def test_dicom_applies_sensitivity_correction_and_baseline(opened, dtype, syntax):
    rows = ROWS // 4 + (30 if dtype[1] == "u" else 0)
    beat = dicom_group(rows[:, :100], dtype=dtype, label="MEDIAN BEAT")
    record = opened(dicom(beat, dicom_group(rows, dtype=dtype), syntax=f"1.2.840.10008.1.2{syntax}"))
    assert_allclose(values(record), (rows * 2.5 * 2 - 100) / 1000)
    assert (names(record), record.start) == (["I", "II"], START)


def test_dicom_joins_its_rhythm_groups_and_keeps_timed_annotations(opened):
    first = dicom_group(ROWS[:1], [61])
    first.add_new("WaveformPaddingValue", "OW", struct.pack("<h", ROWS[0, 5]))
    second = dicom_group(ROWS[1:], [62], SamplingFrequency=250, MultiplexGroupTimeOffset=1000)
    notes = [
        dataset(ReferencedWaveformChannels=[2, 0], UnformattedTextValue="pace", ReferencedSamplePositions=51),
        dataset(ReferencedWaveformChannels=[1, 0], UnformattedTextValue="sinus rhythm"),
    ]
    record = opened(dicom(first, second, WaveformAnnotationSequence=notes))
    assert [(lead.name, lead.fs, lead.samples) for lead in record.leads] == [
        ("III", 500, 1700),
        ("aVR", 250, 850),
    ]
    assert np.isnan(record.leads[0].read(4, 7)).tolist() == [False, True, False]
    assert record.events == ((1.2, 0, "pace"),)


def test_dicom_without_a_rhythm_or_that_unpacks_to_too_much_is_refused(opened, monkeypatch):
    with pytest.raises(FileError, match="only median beats"):
        opened(dicom(dicom_group(ROWS, label="Representative")))
    monkeypatch.setattr(libraries, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(FileError, match="unpacks to more than 1 MB"):
        opened(dicom(dicom_group(np.zeros((2, 1 << 19))), syntax="1.2.840.10008.1.2.1.99"))


def test_ishne_is_read_by_window_with_lead_faults_missing(opened):
    rows = digits(2, 70_000)
    rows[0, 65_540] = -32768
    record = opened(writers.ishne(rows))
    expected = np.where(rows == -32768, np.nan, rows * [[0.0025], [0.005]])
    assert_allclose([lead.read(65_500, 65_600) for lead in record.leads], expected[:, 65_500:65_600])
    assert (names(record), record.leads[0].fs, record.start, record.notices) == (
        ["II", "Lead 2"],
        200,
        START,
        (),
    )


def test_an_ecg_file_may_also_be_text_or_wfdb_annotations(opened, tmp_path):
    (tmp_path / "a.hea").write_text("a 1 100 2\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(bytes(4))
    assert list(opened(b"\x01\x04\0\0", "a.ecg").annotators) == ["ecg"]
    assert opened(b"II\n0.5\n0.7\n", "b.ecg", fs=100).leads[0].samples == 2
    assert [path.name for path in find_records(tmp_path)] == ["a.hea", "b.ecg"]
    assert names(opened(writers.ishne(ROWS), "a.ecg")) == ["II", "Lead 2"]
    assert not open_record(tmp_path / "a.hea").annotators
