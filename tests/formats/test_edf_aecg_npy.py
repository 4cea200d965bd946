import edfio
import numpy as np
import pytest

from ecgreview.formats import npy_record
from ecgreview.formats.catalog import open_record
from ecgreview.formats.edf import file as edf_file
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.options import ReadOptions

WAVE = np.sin(np.arange(1000) / 9)


def edf(path, annotations=()):
    signals = [
        edfio.EdfSignal(
            WAVE * 1000, 200, label="ECG II", physical_dimension="uV", physical_range=(-5000, 5000)
        ),
        edfio.EdfSignal(WAVE[::20], 10, label="Resp", physical_range=(-1, 1)),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*each) for each in annotations]).write(path)
    return path


@pytest.mark.parametrize("name", ["short_psg.edf", "short_psg.bdf", "test_generator_2.edf"])
def test_edf_values_equal_edfio_whole_and_by_window(data, monkeypatch, name):
    monkeypatch.setattr(edf_file, "BLOCK_BYTES", 20_000)
    path = data / "formats/edf" / name
    expected = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path).signals
    for channel, signal in zip(open_record(path).channels, expected, strict=True):
        values = signal.data / (1000 if channel.kind == "ecg" else 1)
        assert (channel.name, channel.fs) == (signal.label, signal.sampling_frequency)
        np.testing.assert_array_equal(channel.read(), values)
        np.testing.assert_array_equal(channel.read(101, 7003), values[101:7003])


def test_edf_rails_come_from_the_header(tmp_path):
    assert open_record(edf(tmp_path / "a.edf")).leads[0].header_rails == (-5, 5)


def test_edf_gaps_are_missing_samples_at_each_rate(tmp_path):
    path = edf(tmp_path / "a.edf", [(0, None, "start")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+4\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+6\x14\x14"))
    lead, breathing = (record := open_record(path)).channels
    np.testing.assert_allclose(lead.read(), np.insert(WAVE, 600, [np.nan] * 600), atol=2e-4)
    assert np.flatnonzero(np.isnan(breathing.read())).tolist() == list(range(30, 60))
    assert "3 s are missing in 1 gap" in record.notices[0]


def test_edf_annotations_are_a_rater_only_where_they_mark_artifact(tmp_path):
    others = [(0, 3, "Sleep stage W"), (0, 1, "no artifact"), (3, 1, "Artifact@@Resp")]
    assert not open_record(edf(tmp_path / "a.edf", others[:2])).raters
    record = open_record(
        edf(tmp_path / "b.edf", [*others, (1, 0.5, "BAD_muscle"), (4.5, 30, "Noise@@ECG II")])
    )
    assert list(record.raters["edf"]().leads["ECG II"].regions) == [
        (200, 300, "BAD_muscle"),
        (900, 1000, "Noise"),
    ]


@pytest.mark.parametrize("name", ["SC4001EC-Hypnogram.edf", "test_edfann.edf"])
def test_a_file_of_annotations_says_so_and_reads_like_edfio(data, name):
    path = data / "formats/edf" / name
    with pytest.raises(FileError, match="only annotations"):
        open_record(path)
    assert sorted(edf_file.EdfFile(path).notes()) == sorted(map(tuple, edfio.read_edf(path).annotations))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda content: content[:-10], "holds 4 of the 5 data records"),
        (lambda content: content[:300], "truncated within its header"),
        (lambda content: content[:236] + b"99999999" + content[244:], "holds 5 of the 99999999"),
        (lambda content: content[:252] + b"9999" + content[256:], "above the limit"),
        (lambda content: b"time,ecg\n" * 99, "not an EDF"),
    ],
)
def test_a_bad_edf_is_refused_with_its_cause(tmp_path, change, cause):
    path = edf(tmp_path / "a.edf")
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(FileError, match=cause):
        open_record(path)


def test_an_edf_that_was_never_closed_is_read_by_its_size(tmp_path):
    path = edf(tmp_path / "a.rec")
    path.write_bytes(path.read_bytes()[:236] + b"-1      " + path.read_bytes()[244:-10])
    assert open_record(path).leads[0].samples == 800


def aecg(path, *groups, prolog=""):
    sets = "".join(
        f"""<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>
        <head value="{head}"/><increment value="4" unit="ms"/></value></sequence></component>
        <component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value><origin value="0.5" unit="mV"/>
        <scale value="5" unit="uV"/><digits>{digits}</digits></value></sequence></component>
        </sequenceSet></component>"""
        for head, lead, digits in groups
    )
    series = f'<component><series><code code="RHYTHM"/>{sets}</series></component>'
    path.write_text(f'{prolog}<AnnotatedECG xmlns="urn:hl7-org:v3">{series}</AnnotatedECG>')
    return path


def test_aecg_has_its_scale_origin_and_the_timing_of_each_lead(tmp_path):
    groups = ("20240101120000", "I", "0 100"), ("20240101120000.008", "AVR", "-100\n20")
    first, second = open_record(aecg(tmp_path / "a.xml", *groups)).leads
    assert (first.name, second.name, first.fs) == ("I", "aVR", 250)
    np.testing.assert_array_equal(
        [first.read(), second.read()], [[0.5, 1, np.nan, np.nan], [np.nan, np.nan, 0, 0.6]]
    )


def test_aecg_gives_the_rhythm_and_not_the_median_beat(data):
    leads = open_record(data / "formats/aecg/subject1_0.xml").leads
    assert [(lead.fs, lead.samples) for lead in leads] == [(500, 5000)] * 12
    assert leads[0].read(0, 5).tolist() == [-0.005] * 4 + [-0.0075]
    assert open_record(data / "formats/aecg/minimum_aecg.xml").leads[0].samples == 13


def test_xml_entities_are_never_expanded(tmp_path):
    path = aecg(tmp_path / "a.xml", ("20240101120000", "I", "&d;"), prolog='<!DOCTYPE a [<!ENTITY d "1 2">]>')
    with pytest.raises(FileError, match="entities"):
        open_record(path)


@pytest.mark.parametrize(("text", "cause"), [("<a/>", "not HL7 aECG"), ("<AnnotatedECG><a", "truncated")])
def test_other_xml_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(FileError, match=cause):
        open_record(tmp_path / "a.xml")


def test_oversized_xml_is_refused_unread(tmp_path):
    with (tmp_path / "a.xml").open("wb") as file:
        file.truncate(129 << 20)
    with pytest.raises(FileError, match="larger than 128 MB"):
        open_record(tmp_path / "a.xml")


@pytest.mark.parametrize(
    "arrange",
    [np.array, np.asfortranarray, lambda a: a.T.copy(), np.transpose, lambda a: a.astype(">f8")[None]],
)
def test_npy_leads_run_along_the_longer_axis(tmp_path, monkeypatch, arrange):
    monkeypatch.setattr(npy_record, "BLOCK_BYTES", 1000)
    np.save(tmp_path / "a.npy", arrange(np.stack([WAVE, -WAVE / 2])))
    leads = open_record(tmp_path / "a.npy", ReadOptions(fs=200)).leads
    np.testing.assert_array_equal([lead.read(7) for lead in leads], [WAVE[7:], -WAVE[7:] / 2])


def test_npy_needs_a_rate_and_is_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", WAVE)
    with pytest.raises(OptionNeeded, match="--fs"):
        open_record(tmp_path / "a.npy")
    (tmp_path / "cut.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:-1])
    with pytest.raises(FileError, match="truncated"):
        open_record(tmp_path / "cut.npy")
    np.save(tmp_path / "b.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(FileError, match="pickled"):
        open_record(tmp_path / "b.npy")


def test_data_beyond_what_an_edf_header_claims_is_reported(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.sin(np.arange(300)), 100, label="ECG")]).write(tmp_path / "a.edf")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes() + bytes(400))
    assert "2 s more than its header claims" in open_record(tmp_path / "a.edf").notices[0]
