"""Each device's layout in other forms than the sample's, and the samples with their stated values."""

import gzip
import json
from datetime import datetime

import numpy as np
import pytest

from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.recordings.text import source
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.events import Event
from ecgreview.model.options import ReadOptions
from tests.formats.recordings.layouts import LAYOUTS, MICRO, MV, labchart, rows


@pytest.fixture
def opened(tmp_path):
    def open_text(content, part="", **options):
        (tmp_path / "a.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_record(tmp_path / f"a.txt{part}", ReadOptions(**options))

    return open_text


@pytest.mark.parametrize("saved", ["utf-8", "utf-16", "gzip", "in small blocks"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_leads_rate_and_samples(opened, monkeypatch, name, saved):
    text, leads, fs, values = LAYOUTS[name]
    content = text.replace("\n", "\r\n").encode("utf-16") if saved == "utf-16" else text.encode()
    if saved == "in small blocks":
        monkeypatch.setattr(source, "_BLOCK_CHARACTERS", 2500)
        monkeypatch.setattr(source, "_IN_MEMORY_BYTES", 0)
    record = opened(gzip.compress(content) if saved == "gzip" else content, fs=None if fs else 250)
    assert [lead.name for lead in record.leads] == leads
    assert (record.leads[0].fs, record.leads[0].calibrated) == (fs or 250, values is MV)
    np.testing.assert_allclose(record.leads[0].read(), values, atol=1e-9)
    assert "Example" not in repr(record)


@pytest.mark.parametrize(
    ("name", "leads", "fs", "samples", "low", "high"),
    [
        ("biosignalsplux_DI.txt", 1, 200, 2000, 26360, 42140),
        ("bard_labels.txt", 2, 1000, 5000, -4237, 6281),
        ("openbci_v4.txt", 8, 250, 1500, 59.356, 60.943),
        ("openbci_v5_zero_row.txt", 8, 250, 1500, 59.356, 60.943),
        ("movesense_packet_stamps.csv", 1, 200, 2000, -0.641, 0.937),
        ("shimmer_uncalibrated.csv", 2, 512, 5120, 61072, 83312),
        ("labchart_topvalue.txt", 1, 200, 2000, -0.641, 0.937),
        ("labchart_comment.txt", 1, 200, 2000, -0.641, 0.937),
        ("labchart_two_blocks.txt", 1, 200, 2000, -0.641, 0.937),
        ("biopac_acqknowledge.txt", 1, 1000, 5000, -0.646, 0.958),
        ("biopac_student_lab.txt", 1, 1000, 5000, -0.646, 0.958),
        ("apple_ja.csv", 1, 513.406, 5120, -0.644, 0.960),
        ("apple_zh.csv", 1, 512, 5120, -0.644, 0.960),
        ("withings_signal.csv#1", 1, 300, 3000, -0.647, 0.947),
        ("fitbit_afib_ecg_reading.csv", 1, None, 2500, -7036, 10299),
        ("ad8232_lead_off.txt", 1, None, 2000, 240, 634),
        ("vernier_with_heart_rate.csv", 1, 200, 2000, -0.641, 0.937),
        ("late_thousands.csv", 1, 360, 1800, -0.903, 1.344),
        ("wfdb_d3/q", 2, 360, 3600, -0.645, 0.96),
        ("wfdb_unnamed/u", 2, 360, 3600, -0.645, 0.96),
        ("wfdb_unnamed/v", 2, 360, 3600, -0.645, 0.96),
        ("wfdb_skew/s", 1, 500, 4000, 0.008, 3.999),
    ],
)
def test_sample_files_have_their_stated_values(data, name, leads, fs, samples, low, high):
    options = ReadOptions(fs=None if fs else 250, decimal="," if "thousands" in name else None)
    record = open_record(data / "layouts" / name, options)
    lead, values = record.leads[0], record.leads[0].read()
    assert (len(record.leads), lead.fs, lead.samples) == (leads, fs or 250, samples)
    assert (np.nanmin(values), np.nanmax(values)) == pytest.approx((low, high), abs=6e-4)


def test_labchart_comments_and_seams_are_events_and_another_rate_is_another_recording(opened, tmp_path):
    commented = labchart().replace("\n0.404\t", "\t#* stood up\n0.404\t")
    first = opened(commented + labchart() + labchart(interval="2 ms"), "#1")
    assert first.events == (Event(0.4, 0, "stood up"), Event(2.4, 0, "New block"))
    assert first.start == datetime(2020, 1, 1, 12)
    assert "joined end to end, at 2.4 s" in first.notices[-1]
    leads = [open_record(path).leads[0] for path in find_records(tmp_path)]
    assert [(lead.fs, lead.samples) for lead in leads] == [(250, 1200), (500, 600)]


def test_an_error_below_a_devices_header_names_the_line_of_the_file(opened):
    with pytest.raises(FileError, match="line 107 has no number"):
        opened(labchart().replace("\n0.400\t", "\n0.400\tx"))


def test_a_slower_biopac_channel_has_its_own_rate_and_a_short_file_is_reported(opened):
    head = "a.acq\n4 msec/sample\n2 channels\nECG\nmV\nRSP\nVolts\nCH1\tCH2\n700\t175\n"
    record = opened(head + "".join(f"{v}\t{'' if n % 4 else n / 8}\n" for n, v in enumerate(MV)))
    assert (record.channel("RSP").fs, record.channel("RSP").read(1, 4).tolist()) == (62.5, [0.5, 1, 1.5])
    assert "claims 700 samples, but the file holds 600" in record.notices[-1]


@pytest.mark.parametrize(
    "content",
    [
        "Run 1:Time(s),Run 1:EKG(mV),Run 2:Time(s),Run 2:EKG(mV)\n"
        + "".join(f"{n / 250},{v}," + (f"{n / 500},{v}\n" if n < 400 else ",\n") for n, v in enumerate(MV)),
        "".join(
            "Vernier Format 2\na.cmbl\nRun\nTime\tPotential\nt\tPot\ns\tmV\n\n"
            + rows("{s}\t{v}", fs, MV[:count])
            for fs, count in ((250, 600), (500, 400))
        ),
        "date,frequency,wearposition,signal\n"
        + "".join(f',{fs},1,"{MICRO[:count].tolist()}"\n' for fs, count in ((250, 600), (500, 400))),
    ],
    ids=["side by side", "one after another", "in cells"],
)
def test_each_recording_of_a_file_is_a_record(opened, tmp_path, content):
    with pytest.raises(FileError, match="holds 2 recordings"):
        opened(content)
    first, second = (open_record(path).leads[0] for path in find_records(tmp_path))
    assert (first.fs, first.samples, second.fs) == (250, 600, 500)
    np.testing.assert_allclose(second.read(), MV[:400])


def test_a_lost_movesense_packet_is_a_gap(opened):
    lines = LAYOUTS["Movesense"].text.splitlines(keepends=True)
    values = opened("".join(lines[:161] + lines[177:])).leads[0].read()
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(160, 176))


@pytest.mark.parametrize("large", [False, True])
def test_a_mark_that_first_appears_late_is_asked_about(opened, monkeypatch, large):
    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", 2000)
    monkeypatch.setattr(source, "_IN_MEMORY_BYTES", 0 if large else 1 << 20)
    content = "ECG (uV)\n" + "998\n-120\n" * 2500 + "1.344\n998\n"
    with pytest.raises(OptionNeeded, match=r"1\.344"):
        opened(content, fs=250)
    assert opened(content, fs=250, decimal=",").leads[0].read()[-2] == 1.344
    assert opened(content + "0.5\n", fs=250).leads[0].read()[-3] == pytest.approx(0.001344)


def test_a_devices_counts_are_not_read_as_fractions_when_a_spreadsheet_groups_them(opened):
    head, _, _ = LAYOUTS["OpenSignals"].text.partition("0\t0\t")
    content = head + "".join(f"{n}\t0\t{30000 + value:,}\n" for n, value in enumerate(MICRO))
    with pytest.raises(OptionNeeded, match="group thousands"):
        opened(content)
    np.testing.assert_array_equal(opened(content, decimal=".").leads[0].read(), 30000 + MICRO)


def test_numbers_that_begin_late_in_an_empty_column_are_reported(opened, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", 2000)
    assert "Column 2 is left out" in opened(rows("{v},") + rows("{v},{v}"), fs=250).notices[0]


@pytest.mark.parametrize("block", [997, 1 << 20])
def test_a_quoted_cell_may_hold_line_breaks(opened, monkeypatch, block):
    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", block)
    content = '"time\n(s)","II\n(mV)",note,more\n' + rows('{s},{v},"said ""ouch""\n\n3,4","a\nb"')
    (lead,) = opened(content).leads
    assert (lead.name, lead.fs, lead.read().tolist()) == ("II", 250, MV.tolist())
    with pytest.raises(FileError, match="line 404 has no number"):
        opened(content.replace("\n0.400,", "\n0.400,x"))


def test_a_stray_quote_swallows_no_rows(opened):
    lines = rows("{s},{v},").splitlines()
    for number, note in {5: '"moved', 90: 'stop"', 200: '"', 201: '"'}.items():
        lines[number] += note
    assert opened("t_s,II,note\n" + "\n".join(lines)).leads[0].read().tolist() == MV.tolist()


def test_an_error_quotes_no_words_and_no_date(opened):
    for text in ("Jo Example", "01/02/1950", "0.4,Jo,Example"):
        with pytest.raises(FileError, match="correct it, or"):
            opened(rows("{v}") + f"{text}\n" + rows("{v}"), fs=250)


@pytest.mark.parametrize(
    "name",
    [
        "D3",
        "D4",
        "CM2",
        "CM5",
        "CC5",
        "CS5",
        "ML5",
        "MLIII",
        "MV1",
        "V1-V2",
        "V4-V5",
        "mod.V1",
        "X",
        "Y",
        "Z",
        "VX",
        "E-S",
        "A-I",
        "MCL1",
        "NASA",
        "V3R",
    ],
)
def test_lead_names_in_use_are_known(opened, name):
    record = opened(f"t_s,{name} (mV),C3-A2 (uV),D2\n" + rows("{s},{v},{u},0"))
    assert [lead.name for lead in record.leads] == [name]
    assert [notice for notice in record.notices if "voltage" in notice] == [
        "Not taken as ECG, though in a unit of voltage: C3-A2. To change that, state --leads."
    ]


def test_bids_takes_rate_and_columns_from_the_json_files_above_and_beside_it(tmp_path):
    path = tmp_path / "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress(rows("{u}\t{v}\tn/a").encode()))
    for other in ("sub-01_task-rest_bold.nii.gz", "sub-01_task-rest_stim.tsv.gz"):
        path.with_name(other).write_bytes(gzip.compress(b"1\t0\n" * 200))
    general = {"SamplingFrequency": 100, "Columns": ["cardiac", "respiratory", "trigger"]}
    (tmp_path / "task-rest_physio.json").write_text(json.dumps(general))
    (tmp_path / "task-other_physio.json").write_text("not for this task")
    own = path.with_name("sub-01_task-rest_physio.json")
    own.write_text(json.dumps({"SamplingFrequency": 250.0, "cardiac": {"Units": "uV"}}))
    assert find_records(tmp_path) == [path]
    record = open_record(path)
    assert (record.name, [(lead.name, lead.fs) for lead in record.leads]) == (
        "sub-01_task-rest_physio",
        [("cardiac", 250)],
    )
    np.testing.assert_array_equal(record.leads[0].read(), MV)
    own.write_text(json.dumps({"cardiac": {"Description": "finger PPG"}}))
    assert not open_record(path).leads
    for content, cause in (('{"Columns": ["ecg"]}', "has 3 columns, but its"), ("[", "is not valid JSON")):
        own.write_text(content)
        with pytest.raises(FileError, match=cause):
            open_record(path)
