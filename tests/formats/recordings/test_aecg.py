import numpy as np
import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.model.errors import FileError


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


@pytest.mark.parametrize("encoding", ["Shift_JIS", "GB2312", "EUC-KR", "Big5"])
def test_a_code_page_with_several_bytes_to_a_character_is_read(tmp_path, encoding):
    text = f"""<?xml version="1.0" encoding="{encoding}"?><AnnotatedECG><text>表心</text><component><series>
        <component><sequenceSet><component><sequence><code code="TIME_RELATIVE"/><value><head value="0"/>
        <increment value="0.01" unit="s"/></value></sequence></component><component><sequence>
        <code code="MDC_ECG_LEAD_I"/><value><scale value="1" unit="mV"/><digits>1 2 -3</digits></value>
        </sequence></component></sequenceSet></component></series></component></AnnotatedECG>"""
    (tmp_path / "a.xml").write_bytes(text.encode(encoding))
    assert open_record(tmp_path / "a.xml").leads[0].read().tolist() == [1, 2, -3]
