import edfio
import numpy as np
import pytest
import wfdb

from ecgreview.formats.labels.butqdb import read_butqdb
from ecgreview.label_exchange.label_import import import_labels
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.intervals import Intervals
from ecgreview.model.work import Work
from tests.label_exchange.helpers import FS, SAMPLES, make_study, save

MASK = [(360, 720), (1800, 2700)]
FLAGS = Intervals(MASK).to_mask(SAMPLES).astype(int)


@pytest.fixture
def imported(study, tmp_path):
    def review_from(content, name="labels.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = import_labels(study, tmp_path / name, "x", Work(), overwrite=True, **options)
        for failure in result.failures:
            raise failure
        return study.entries[0].stored("x").review

    return review_from


def masks(review):
    return {name: list(lead.artifact()) for name, lead in review.leads.items()}


@pytest.mark.parametrize(
    "content",
    [
        "start_s,stop_s\n1,2\n5,7.5\n",
        "Beginn (s);Ende (s);Kommentar\r\n1,0;2,0;a\r\n;;\r\n5,0;7,5;b\r\n".encode("utf-16"),
        "Detector v2\n\n# comment\nStartSample,EndSample\n360,720\n1800,2700\n",
        "onset\tduration\ttrial_type\n1\t1\tnoise\n5\t2.5\tnoise\n",
        "start [ms],end [ms]\n1000,2000\n5000,7500\n",
        "start,stop\n360,720\n1800,2700\n",
        "start,stop\n0:01,0:02\n00:00:05.000,00:00:07.500\n",
        ",file,start time,end time\n0,C:\\ecg\\r1.dat,1.0,2.0\n1,C:\\ecg\\r1.dat,5.0,7.5\n",
        "start_s,stop_s\n5,7\n1,2\n6,7.5\n3,3\n",
        "1.000000\t2.000000\tnoise\n5.000000\t7.500000\tnoise\n",
        "360 720\n1800 2700\n",
        "0,1\n360,720\n1800,2700\n",
        "0,1\n1.0,2.0\n5.0,7.5\n",
        ",0,1\n0,360,720\n1,1800,2700\n",
        "0,360,720\n1,1800,2700\n",
        "Var1,Var2\n360,720\n1800,2700\n",
        "ROILimits_1,ROILimits_2,Value\n1,2,noise\n5,7.5,noise\n",
        "Start,End\n1 sec,2 sec\n5 sec,7.5 sec\n",
        "start_s,end_s,is_artifact\n0,1,0\n1,2,1\n2,5,0\n5,7.5,1\n7.5,10,0\n",
        "start_s,end_s,label\n0,1,Normal\n1,2,noise\n2,5,normal\n5,7.5,noise\n7.5,10,normal\n",
        "subject,start_s,end_s\nr1,1,2\nr2,3,4\nr1,5,7.5\n",
        "\n".join(map(str, FLAGS)),
        "0\n" + "\n".join(map(str, FLAGS)),
        ",".join(map(str, FLAGS)),
        "artifact\n" + "\n".join(str(bool(flag)) for flag in FLAGS),
        "".join(f"{flag},{flag}\n" for flag in FLAGS),
        "".join(f"{n / FS:.4f},{flag:.18e}\n" for n, flag in enumerate(FLAGS)),
        "time,ecg,mask\n" + "".join(f"{n / FS:.4f},{np.sin(n):.2f},{flag}\n" for n, flag in enumerate(FLAGS)),
    ],
    ids=lambda content: repr(content)[:24],
)
def test_every_form_of_table_gives_the_same_mask_on_all_leads(imported, content):
    review = imported(content)
    assert (masks(review), review.state) == ({"I": MASK, "II": MASK}, "reviewed")


def test_a_numpy_mask_may_have_a_row_for_each_lead(study, tmp_path):
    np.save(tmp_path / "m.npy", np.stack([FLAGS, 0 * FLAGS]).astype(bool))
    import_labels(study, tmp_path / "m.npy", "net", Work(), is_algorithm=True)
    review = study.entries[0].stored("net").review
    assert (masks(review), review.is_algorithm) == ({"I": MASK, "II": []}, True)


def test_flags_named_after_a_lead_leave_the_others_unreviewed(imported):
    review = imported("ii\n" + "\n".join(map(str, FLAGS)))
    assert (masks(review), review.leads["I"].reviewed.total) == ({"I": [], "II": MASK}, 0)


def test_a_table_that_lists_clean_stretches_says_nothing_about_the_rest(imported):
    lead = imported("start_s,stop_s,label\n0,1,clean\n1,2,motion\n").leads["I"]
    assert (list(lead.regions), list(lead.reviewed)) == ([(360, 720, "motion")], [(0, 720)])


@pytest.mark.parametrize(
    ("times", "expected"),
    [("seconds", (720, 1800)), ("samples", (2, 5)), ("matlab", (1, 5)), ("milliseconds", (1, 2))],
)
def test_small_whole_numbers_need_their_unit(imported, times, expected):
    with pytest.raises(OptionNeeded, match="--times") as asked:
        imported("start,end\n2,5\n")
    assert asked.value.option == "times"
    assert masks(imported("start,end\n2,5\n", times=times))["I"] == [expected]


def test_several_columns_of_flags_need_a_choice(imported):
    content = "a,b,c\n" + "".join(f"1,{flag},0\n" for flag in FLAGS)
    with pytest.raises(OptionNeeded, match="a, b, c"):
        imported(content)
    assert (
        masks(imported(content, column="b"))
        == masks(imported(content, column="2"))
        == {"I": MASK, "II": MASK}
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("start_s,stop_s\n1,2\n5,700\n", "line 3 runs from 5 to 700, outside the 10 s"),
        ("start_s,stop_s\n2,1\n", "line 2 ends before it starts"),
        ("start_s,stop_s\n1,soon\n", "line 2 has 'soon'"),
        ("lead,start_s,stop_s\nV9,1,2\n", "names the lead 'V9'"),
        ("record,start_s,stop_s\nother,1,2\n", "names none of these records"),
        ("record,lead,layer,start,stop,start_s,stop_s\nr1,I,final,500,1000,1,2\n", "is not at 1 s at 360 Hz"),
        ("0\n1\n" * 100, "has 200 values, but record r1 has 3600"),
        ("0\n1.7\n" * 1800, "has 1.7 for sample 1"),
        ("start_s,end_s,score\n0,2,0.1\n2,4,0.9\n4,6,0.2\n", "which of them are artifact"),
        ("start_s,end_s,class\n0,2,1\n2,4,3\n4,6,2\n", "which of them are artifact"),
        ("start_s,end_s,quality\n0,2,1\n2,4,0\n", "1 may mean clean"),
        ("is_clean\n" + "0\n1\n" * 1800, "1 may mean clean"),
        ("Dear diary\n", "holds no labels"),
        ("", "is empty"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_labels_that_do_not_fit_are_refused_with_their_cause(imported, study, content, cause):
    with pytest.raises(FileError, match=cause):
        imported(content)
    assert study.entries[0].stored("x") is None


def test_a_detectors_masks_import_as_their_final_layer_and_its_clean_records_as_clean(tmp_path):
    study = make_study(tmp_path / "study", ("r1", "r2", "r3"))
    (tmp_path / "masks.csv").write_text(
        "record,lead,layer,start,stop,start_s,stop_s\nr1,I,rail,0,720,0,2\nr1,I,final,360,720,1,2\n"
    )
    (tmp_path / "quality.csv").write_text("record,lead,usable_pct\nr1,I,90\nr2,I,100\n")
    result = import_labels(study, tmp_path / "masks.csv", "det", Work())
    assert (result.records, "--unlisted-clean" in result.notices[0]) == (["r1", "r2"], True)
    reviews = [entry.stored("det").review for entry in study.entries[:2]]
    assert [masks(review) for review in reviews] == [{"I": [(360, 720)], "II": []}, {"I": [], "II": []}]
    assert import_labels(study, tmp_path / "masks.csv", "det", Work(), unlisted_clean=True).records == [
        "r1",
        "r2",
        "r3",
    ]


def test_files_of_a_folder_find_their_records_and_a_bad_one_stops_no_other(tmp_path):
    study = make_study(tmp_path / "study", ("a/007", "b/007", "b/8"))
    for name, text in [
        ("a/007_labels.csv", "1,2"),
        ("8.txt", "3,4"),
        ("b/007.csv", "x,y"),
        ("c/007.csv", "5,6"),
    ]:
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(f"start_s,stop_s\n{text}\n")
    result = import_labels(study, tmp_path / "in", "x", Work())
    assert (result.records, len(result.failures)) == (["a/007", "b/8"], 1)
    assert masks(study.entries[0].stored("x").review)["I"] == [(360, 720)]


def test_an_import_never_destroys_a_review(study, tmp_path):
    mine = save(study.entries[0], "ab", {}, grade="good")
    (tmp_path / "l.csv").write_text("start_s,stop_s\n1,2\n")
    assert "--overwrite" in str(import_labels(study, tmp_path / "l.csv", "ab", Work()).failures[0])
    assert study.entries[0].stored("ab").review == mine
    assert import_labels(study, tmp_path / "l.csv", "ab", Work(), overwrite=True).records == ["r1"]
    assert '"good"' in next(study.home.store.folder.glob("ab/r1.json.replaced*")).read_text()


def test_annotations_of_other_programs_import(study, tmp_path):
    wfdb.wrann("r1", "atr", np.array([360, 720]), ["~", "~"], np.array([2, 0]), write_dir=str(tmp_path))
    notes = [edfio.EdfAnnotation(1, 1, "Artifact@@II"), edfio.EdfAnnotation(0, 9, "Sleep stage W")]
    edfio.Edf([], annotations=notes).write(tmp_path / "r1.edf")
    for extension in ("atr", "edf"):
        import_labels(study, tmp_path / f"r1.{extension}", extension, Work())
        assert masks(study.entries[0].stored(extension).review) == {"I": [], "II": [(360, 720)]}


def test_a_butqdb_file_gives_four_raters_imported_or_beside_its_record(tmp_path):
    study = make_study(tmp_path, ("100001_ECG",), [("ECG", 1000)])
    (tmp_path / "100001_ANN.csv").write_text("1,10,0,1,10000,1,1,10000,2,1,10000,1\n11,10000,3,,,,,,,,,\n")
    result = import_labels(study, tmp_path / "100001_ANN.csv", "but", Work())
    assert result.raters == ["but-annotator1", "but-annotator2", "but-annotator3", "but-consensus"]
    leads = study.entries[0].stored("but-annotator1").review.leads
    assert (list(leads["ECG"].regions), list(leads["ECG"].reviewed)) == (
        [(10, 10000, "unusable")],
        [(10, 10000)],
    )
    assert study.entries[0].open().raters["annotator1"]().leads == leads


def test_a_real_butqdb_file_needs_no_signal(data):
    leads = [review.leads["ECG"] for review in read_butqdb(data / "butqdb/103001_ANN.csv").values()]
    assert [(lead.samples, lead.reviewed.total) for lead in leads] == [(87_125_000, 2_400_000)] * 4
    assert leads[0].regions[0] == (28_975_762, 28_983_465, "qrs_only")


def test_a_beat_detectors_file_does_not_import_as_a_clean_record(study, tmp_path):
    wfdb.wrann("r1", "qrs", np.array([5, 400]), ["N", "N"], write_dir=str(tmp_path))
    result = import_labels(study, tmp_path / "r1.qrs", "x", Work())
    assert (result.records, "holds no ~" in str(result.failures[0])) == ([], True)
