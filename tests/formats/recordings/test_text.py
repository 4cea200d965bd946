import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.text import parser as text_parser
from ecgreview.formats.recordings.text import source as text_source
from ecgreview.formats.recordings.text import storage as text_storage
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions
from ecgreview.study.profiles import load_profile

FS = 250
MV = np.round(np.sin(np.arange(750) / 7) * np.cos(np.arange(750) / 31), 3)
MICRO = np.rint(MV * 1000).astype(int)
CLEAN = "time (s),II (mV)\n" + "".join(f"{n / FS:.3f},{value:.3f}\n" for n, value in enumerate(MV))
MIDNIGHT = datetime(2024, 2, 29, 23, 59, 59)


def rows(pattern, values=MV):
    times = (MIDNIGHT + timedelta(seconds=n / FS) for n in range(len(values)))
    return "".join(
        pattern.format(
            n=n, s=n / FS, ms=4 * n, ns=1_700_000_000_000_000_000 + 4_000_000 * n, at=at, v=v, w=n % 16
        )
        + "\n"
        for n, (at, v) in enumerate(zip(times, values, strict=True))
    )


@pytest.fixture
def opened(tmp_path):
    def open_text(content, **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_record(path, ReadOptions(**options))

    return open_text


GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAME_NUMBERS = {
    "semicolon": CLEAN.replace(",", ";"),
    "tab": CLEAN.replace(",", "\t"),
    "pipe": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "one space": CLEAN.replace(",", " "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal comma": GERMAN,
    "decimal comma and spaces": GERMAN.replace(";", " "),
    "quoted decimal comma": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without bom": CLEAN.encode("utf-16-be"),
    "code page": ("Übung\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "double spaced": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "titles": "sep=,\nName,Jo Example\n2024,\n\n,\n" + CLEAN,
    "comments": "# made by a logger\n" + CLEAN.replace("\n1.000", "\n# marker\n1.000"),
    "heading as comment": "# " + CLEAN,
    "blank rows": CLEAN.replace("\n1.000", "\n\n,\n\n\n1.000") + ",\n\n",
    "footer": CLEAN + "End of data\nRows,750\n",
    "repeated heading": CLEAN.replace("\n1.000", "\ntime (s),II (mV)\n1.000"),
    "closing separator": CLEAN.replace("\n", ",\n"),
    "unicode minus": CLEAN.replace("-", "−"),
    "row of units": "'Elapsed time','II'\n'hh:mm:ss.mmm','mV'\n" + rows("'0:{s:06.3f}',{v}"),
    "milliseconds": "time_ms,II_mV\n" + rows("{ms},{v}"),
    "nanoseconds": "timestamp [ns],II [mV]\n" + rows("{ns},{v}"),
    "nanoseconds unnamed": "timestamp,II [mV]\n" + rows("{ns},{v}"),
    "iso over midnight": "when,II/mV\n" + rows("{at:%Y-%m-%dT%H:%M:%S.%f}+01:00,{v}"),
    "day first": "Zeit;II in mV\n" + rows("{at:%d.%m.%Y %H:%M:%S,%f};{v}"),
    "month first": "Time,II (mV)\n" + rows("{at:%m/%d/%Y %I:%M:%S.%f %p},{v}"),
    "date and clock apart": "date,time,II (mV)\n" + rows("{at:%d.%m.%Y},{at:%H:%M:%S.%f},{v}"),
    "pandas index": ",time (s),II (mV)\n" + rows("{n},{s},{v}"),
    "r row names": '"time_s" "II_mV"\n' + rows('"{n}" {s} {v}'),
    "wrapping counter": "Sample rate: 250 Hz\nseq,II (mV)\n" + rows("{w},{v}"),
    "month names": "Time,II（mV）\n" + rows("{at:%d-%b-%Y %H:%M:%S.%f},{v}"),
    "totals": "clock,time_ms,II (mV)\n" + rows("{at:%H:%M:%S},{ms},{v}") + "Total,999999,5\n",
    "code fence": f"```\n{CLEAN}```\n",
    "cut short": CLEAN + "3.",
    "row of dashes": CLEAN.replace("(mV)\n", "(mV)\n,-\n"),
    "quoted titles": '"Rate";"250 Hz"\n"Lead";"Lead II"\n"Unit";"mV"\n' + rows('"{v}"') + ";\n",
    "index named i": "i,time_s,II_mV\n" + rows("{n},{s},{v}"),
    "time in another language": "時間 (s),II (мВ)\n" + rows("{s},{v}"),
    "listed in a title": "Interval=\t0.004 s\nChannelTitle=\tII (mV)\nRange=\t2 mV\n" + rows("{s}\t{v}"),
    "interval as unit": "'sample interval','II'\n'0.004 sec','mV'\n" + rows("{n},{v}"),
    "text column": "time (s),II (mV),note\n" + rows("{s},{v},at rest"),
    "label column": "time (s),II (mV),artifact\n" + rows("{s},{v},0"),
}


@pytest.mark.parametrize("way", SAME_NUMBERS)
def test_every_way_of_saving_gives_the_same_lead_and_checksum(opened, way):
    clean, record = opened(CLEAN), opened(SAME_NUMBERS[way])
    assert [(lead.name, lead.fs, lead.unit) for lead in record.leads] == [("II", FS, "mV")]
    np.testing.assert_array_equal(record.leads[0].read(), MV)
    assert record.checksum == clean.checksum


@pytest.mark.parametrize(
    "content",
    [
        "t_s,II (µV)\n" + rows("{s},{v}", MICRO),
        ("t_s,II (µV)\n" + rows("{s},{v}", MICRO)).encode("cp850"),
        "t_s,II (V)\n" + rows("{s},{v:.6e}", MV / 1000),
        "fs = 250\nUnit: microvolts\n" + rows("{v}", MICRO),
        "t_s;II (nV)\n" + rows("{s};{v:,.1f}", MICRO * 1000),
        "t_s;II (nV)\n" + rows("{s};{v:,}", MICRO * 1000).replace(",", " "),
    ],
)
def test_units_become_millivolts(opened, content):
    np.testing.assert_allclose(opened(content).leads[0].read(), MV, rtol=1e-12)


@pytest.mark.parametrize("word", ["", "NaN", "NA", "#N/A", "null", "inf"])
def test_an_empty_cell_is_a_missing_sample(opened, word):
    values = [word if n in (0, 300, 749) else value for n, value in enumerate(MV)]
    lead = opened("time (s),II (mV)\n" + rows("{s},{v}", values)).leads[0]
    assert (lead.samples, np.flatnonzero(np.isnan(lead.read())).tolist()) == (750, [0, 300, 749])


def test_without_times_a_run_of_blank_rows_is_a_gap_and_a_single_one_is_not(opened):
    lines = rows("{v}").splitlines()
    record = opened("\n".join([*lines[:50], "", *lines[50:100], *[""] * 20, *lines[120:]]), fs=FS)
    expected = MV.copy()
    expected[100:120] = np.nan
    np.testing.assert_array_equal(record.leads[0].read(), expected)
    assert any("blank rows" in notice for notice in record.notices)


@pytest.mark.parametrize(
    ("fs", "resolution_s", "jitter"),
    [
        (130, 1e-9, 0),
        (360, 1e-3, 0),
        (512, 1e-3, 0),
        (750, 1e-3, 0),
        (977, 1e-3, 0),
        (1000, 1e-3, 0),
        (2000, 1e-3, 0),
        (51.2, 1e-6, 0),
        (360, 1e-2, 0),
        (250, 1.0, 0),
        (500, 1e-6, 0.3),
        (256, 1e-6, 0.45),
        (250, 1e-6, 2.0),
    ],
)
@pytest.mark.parametrize("dropout", [False, True])
def test_rate_and_dropouts_come_through_rounding_and_jitter(opened, fs, resolution_s, jitter, dropout):
    count = round(12 * fs)
    samples = np.arange(count)
    lost = (samples >= 5 * round(fs)) & (samples < 7 * round(fs)) & dropout
    times = (samples + np.random.default_rng(1).uniform(-jitter, jitter, count)) / fs
    times = np.floor(times / resolution_s + (1e-6 if resolution_s == 1 else 0.5)) * resolution_s
    values = np.round(np.sin(samples / 7), 3)
    lines = (f"{time:.9f},{value}\n" for time, value in zip(times[~lost], values[~lost], strict=True))
    lead = opened("time_s,ecg_mV\n" + "".join(lines)).leads[0]
    assert lead.fs == fs
    np.testing.assert_array_equal(lead.read(), np.where(lost, np.nan, values))
    np.testing.assert_array_equal(
        lead.read(5 * round(fs) + 3, count - 9), lead.read()[5 * round(fs) + 3 : -9]
    )


@pytest.mark.parametrize(
    ("stamp", "lost"),
    [
        (lambda n: n // 73 * 73, lambda n: n // 73 == 40),
        (lambda n: n, lambda n: n % 10 == 5),
        (lambda n: n, lambda n: np.isin(n, [65_536, 65_540]) | (n // 1000 == 68)),
        (lambda n: np.maximum.accumulate(n + 100 * (n % 3000 == 1000)), lambda n: n < 0),
    ],
    ids=["one stamp for each packet", "regular loss", "across chunks", "late packets that catch up"],
)
def test_only_a_lasting_delay_is_a_dropout(opened, stamp, lost):
    n = np.arange(70_000)
    lines = (
        f"{4 * time},{sample % 7}.5\n" for time, sample in zip(stamp(n)[~lost(n)], n[~lost(n)], strict=True)
    )
    lead = opened("time_ms,II\n" + "".join(lines)).leads[0]
    assert lead.fs == FS
    np.testing.assert_array_equal(lead.read(), np.where(lost(n), np.nan, n % 7 + 0.5))


@pytest.mark.parametrize(
    "heading", ["time_ms,II\n{ms}", "# 250 Hz\nsample index,II\n{n}", "# 250 Hz\nnSeq,II\n{w}"]
)
def test_single_lost_samples_are_not_closed_up(opened, heading):
    title, _, first = heading.rpartition("\n")
    lost = [2, 100, 102, 103, 400, 748]
    lines = [line for n, line in enumerate(rows(first + ",{v}").splitlines()) if n not in lost]
    record = opened("\n".join([title, *lines]))
    assert np.flatnonzero(np.isnan(record.leads[0].read())).tolist() == lost
    assert any("6 samples" in notice for notice in record.notices)


@pytest.mark.parametrize(
    ("content", "option", "answer"),
    [
        (rows("{v}"), "fs", {"fs": FS}),
        ("time,ecg\n" + rows("{n},{v}"), "fs", {"fs": FS}),
        (CLEAN + CLEAN.partition("\n")[2], "fs", {"fs": FS}),
        ("Sample rate,500 Hz\n" + CLEAN, "fs", {"fs": FS}),
        ("fs=250\n" + "12,345\n-17,891\n13,222\n" * 99, "decimal", {"decimal": ","}),
        ("fs=250\nnote;ecg\n" + ("a;998\n" * 300 + "a;1,024\n") * 9, "decimal", {"decimal": "."}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(opened, content, option, answer):
    with pytest.raises(OptionNeeded, match=f"--{option}") as asked:
        opened(content)
    assert asked.value.option == option
    assert [lead.fs for lead in opened(content, **answer).leads] == [FS]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("Dear diary,\nnothing today.\n", "no rows of numbers"),
        ("time,ecg\n", "no rows of numbers"),
        (CLEAN.replace("\n1.000,", "\n1.000,x"), "line 252 has no number in column 2; correct 'x"),
        (CLEAN.replace("\n0.000,", "\n0.000,x"), "line 2 has no number"),
        (CLEAN.replace("\n1.000,", "\n1.000,5,"), "line 252 has 3 cells"),
        (CLEAN.replace("\n0.000,", "\nabout 0.000,"), "line 2 has no number"),
        ("about " + rows("{v},{v}"), "line 1 has no number"),
        ("I,II\n" + rows("{v},({v})", abs(MV)), "line 2 has no number"),
        (rows("{s:.3f},{v:.3f}").replace(".", ","), "both between columns and as the decimal mark"),
        (CLEAN + "99999999,1\n", "more than 31 days"),
        (b"PK\x03\x04" + bytes(50), "spreadsheet"),
        (bytes(range(256)) * 4, "binary"),
        ("1," * 600_000, "line of more than"),
        ("1.5," * 2000 + "\n", "more than 1024 columns"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_text_is_refused_with_its_cause(opened, content, cause):
    with pytest.raises(FileError, match=cause):
        opened(content, fs=FS)


def test_without_a_unit_only_a_plausible_amplitude_is_taken_for_millivolts(opened):
    units = [
        opened(rows("{v}", values), fs=FS).leads[0].unit for values in (MV, MICRO, MV * 999.9, MV / 1000)
    ]
    assert units == ["mV", "counts", "counts", "counts"]
    np.testing.assert_array_equal(opened(rows("{v}", MICRO), fs=FS, unit="uV").leads[0].read(), MV)


def test_a_wrong_unit_of_time_is_reported_and_can_be_corrected(opened):
    content = "time (s),II (mV)\n" + rows("{ms},{v}")
    assert "0.25 Hz is implausible" in opened(content).notices[0]
    assert opened(content, fs=FS).leads[0].fs == FS


def test_flat_missing_and_tiny_leads_open(opened):
    assert opened("0\n" * 500, fs=FS).leads[0].read().tolist() == [0] * 500
    assert np.isnan(opened("ecg\n" + "NaN\n" * 500, fs=FS).leads[0].read()).sum() == 500
    assert opened("0.5\n", fs=FS).leads[0].read().tolist() == [0.5]
    record = opened("time_s,I,II\n" + rows("{s},{v},"))
    assert [np.isnan(lead.read()).sum() for lead in record.leads] == [0, 750]


def test_titles_never_become_channel_names(opened):
    for title in ("Name,Jo Example", "Patient: Jo Example", "ECG of Jo Example today"):
        for pattern in ("{v}", "{v},{v}"):
            assert "Jo" not in repr(opened(f"{title}\n" + rows(pattern), fs=FS))


def test_equal_headings_get_unique_names_and_other_signals_are_not_leads(opened):
    record = opened("t_s,ECG,ECG,Resp,ECG quality,acc_x (g)\n" + rows("{s}" + ",{v}" * 5))
    assert [lead.name for lead in record.leads] == ["ECG", "ECG (2)"]
    assert (record.channel("acc_x").kind, record.channel("acc_x").unit) == ("accelerometer", "g")


@pytest.mark.parametrize(
    ("name", "lead", "fs", "samples", "unit"),
    [
        ("watch_en.csv", "I", 512, 5120, "mV"),
        ("watch_de.csv", "I", 512, 5120, "mV"),
        ("chest_strap_dropout.txt", "ecg", 130, 1300, "mV"),
        ("spreadsheet_de.csv", "II", 360, 3600, "mV"),
        ("opensignals.txt", "ECG", 1000, 10000, "counts"),
        ("biosppy_ecg.txt", "ECG", 1000, 15000, "counts"),
    ],
)
def test_device_exports_open_without_options(data, name, lead, fs, samples, unit):
    (found,) = open_record(data / "formats/text" / name).leads
    assert (found.name, found.fs, found.samples, found.unit) == (lead, fs, samples, unit)
    values = found.read()
    assert np.flatnonzero(np.isnan(values)).tolist() == (list(range(520, 650)) if "dropout" in name else [])
    if unit == "mV":
        assert (np.nanmin(values), np.nanmax(values)) == pytest.approx((-0.65, 0.96), abs=0.06)


def test_the_challenge_profile_reads_text_like_its_wfdb_copy_and_leaves_that_alone(data):
    options = load_profile("cinc2011").options
    text, copy = (open_record(data / p, options) for p in ("formats/text/1002603.txt", "cinc2011/1002603"))
    assert [(c.name, c.read().tolist()) for c in text.leads] == [
        (c.name, c.read().tolist()) for c in copy.leads
    ]


def test_tele_files_need_their_profile_and_bring_their_labels(data):
    path = data / "tele/1.dat"
    with pytest.raises(OptionNeeded, match="--profile tele"):
        open_record(path)
    record, table = open_record(path, load_profile("tele").options), np.loadtxt(path, delimiter=",")
    np.testing.assert_array_equal(record.leads[0].read(), table[:, 0])
    np.testing.assert_array_equal(record.annotators["qrs"]().samples, np.flatnonzero(table[:, 1]))
    for rater, column in (("visual", 2), ("software", 3)):
        review = record.raters[rater]()
        np.testing.assert_array_equal(review.leads["I"].artifact().to_mask(len(table)), table[:, column] == 1)
        assert review.is_algorithm == (rater == "software")
    assert (record.mains_hz, record.leads[0].rails) == (50, (-5.554199, 5.556912))
    assert len(open_record(path, ReadOptions(fs=500)).leads) == 1


def test_a_profiles_columns_leave_other_layouts_alone(opened):
    columns = ("I", "rater:visual")
    assert not opened(CLEAN, columns=columns).raters
    assert len(opened(rows("{v},{v},{v}"), fs=FS, columns=columns).leads) == 3


@pytest.fixture
def parses(monkeypatch):
    """Makes every file count as large, and lists each parse."""
    monkeypatch.setattr(text_source, "_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(text_storage, "BLOCK_BYTES", 1000)
    calls, blocks = [], text_parser.TableParser.blocks
    monkeypatch.setattr(text_parser.TableParser, "blocks", lambda *given: calls.append(1) or blocks(*given))
    return calls


def test_a_large_file_is_parsed_once_and_again_when_it_changes(opened, tmp_path, parses):
    first, second = opened(CLEAN), open_record(tmp_path / "a.csv", ReadOptions(mains=50))
    assert (len(parses), first.checksum) == (1, second.checksum)
    np.testing.assert_array_equal(second.leads[0].read(3, 700), MV[3:700])
    assert opened(CLEAN.replace("0.000,0.000", "0.000,0.500")).leads[0].read()[0] == 0.5


def test_the_cache_may_vanish_be_damaged_or_be_unwritable(opened, tmp_path, parses, private_home):
    record, path = opened(CLEAN), tmp_path / "a.csv"
    shutil.rmtree(private_home / "cache", ignore_errors=True)
    np.testing.assert_array_equal(record.leads[0].read(), MV)
    del record
    open_record(path)
    for entry in private_home.glob("cache/*/*"):
        entry.write_bytes(entry.read_bytes()[:-20])
    np.testing.assert_array_equal(open_record(path).leads[0].read(), MV)
    shutil.rmtree(private_home / "cache")
    (private_home / "cache").write_text("in the way")
    np.testing.assert_array_equal(open_record(path).leads[0].read(), MV)


@pytest.mark.parametrize("cell", ["-0.1x45", "O.145", "--0.145", "0.145abc", "0.1 45", "Err:502", "ERR"])
@pytest.mark.parametrize("heading", ["", "ecg\n"])
def test_a_damaged_first_cell_of_a_single_column_is_no_title(opened, heading, cell):
    with pytest.raises(FileError, match=f"line {1 + bool(heading)} has no number"):
        opened(f"{heading}{cell}\n" + rows("{v}"), fs=FS)


@pytest.mark.parametrize("cell", ["#REF!", "#NAME?", "#WERT!"])
def test_a_spreadsheets_error_is_a_missing_sample_and_no_comment(opened, cell):
    values = opened(f"{cell}\n" + rows("{v}") + f"{cell}\n0.5\n", fs=FS).leads[0].read()
    np.testing.assert_array_equal(values, [np.nan, *MV, np.nan, 0.5])


@pytest.mark.parametrize(
    "content",
    ["0\n" + rows("{v}"), "0,1\n" + rows("{v},{v}"), "0,1\n" + rows("{v},{v}", MICRO), rows("{v:g}")],
    ids=["one column", "two columns", "counts", "a first sample of 0"],
)
def test_the_numbers_that_pandas_writes_for_headings_are_no_samples(opened, content):
    assert opened(content, fs=FS).leads[0].samples == len(MV)


def test_a_lone_first_zero_that_may_be_a_heading_is_reported(opened):
    assert "first row, 0," in opened(rows("{v}", MICRO), fs=FS).notices[0]


def test_leads_that_are_listed_below_each_other_do_not_pass_for_one(opened):
    with pytest.raises(FileError, match="one column for each lead"):
        opened("time,lead,value\n" + rows("{s},I,{v}\n{s},II,{v}"))


def test_a_column_of_rare_events_does_not_stop_the_reading(opened):
    content = "time (s),II (mV),event\n" + rows("{s},{v},").replace(",\n", ",button\n", 1)
    np.testing.assert_array_equal(opened(content).leads[0].read(), MV)


def test_repeated_rows_are_reported(opened):
    lines = CLEAN.splitlines(keepends=True)
    assert "10 rows may be repeats" in opened("".join(lines[:400] + lines[390:])).notices[0]


def test_a_watch_file_survives_an_added_column_and_is_refused_when_split_at_the_comma(opened):
    title = "Sample Rate,250 hertz\nLead,Lead I\nUnit,µV\n"
    (lead,) = opened(title.replace("\n", ",seen\n") + rows("{v},,seen", MICRO)).leads
    assert lead.name == "I"
    np.testing.assert_array_equal(lead.read(), MV)
    with pytest.raises(FileError, match="split into two columns"):
        opened((title + rows("{v:.3f}", 99.7 * MV)).replace(",", ";").replace(".", ";"))
