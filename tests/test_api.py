import subprocess
import sys

import numpy as np
import pytest

import ecgreview
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.model.work import Work


@pytest.fixture
def study(tmp_path):
    write_synthetic_study(tmp_path / "study", 3, 0, Work(), leads=("I", "II"))
    return tmp_path / "study"


def test_names_load_lazily_and_without_qt():
    code = (
        "import sys, ecgreview; assert 'numpy' not in sys.modules; from ecgreview import *; "
        "assert not {'PySide6', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_array_gives_the_masks_of_its_file(study):
    reading = {"rails": (-5, 5), "mains": 50}
    record = ecgreview.open_record(study / "synthetic_0002", **reading)
    microvolts = 1000 * np.column_stack([lead.read() for lead in record.leads])
    expected = ecgreview.assess(record, "redmond").leads
    assert any(lead.final for lead in expected.values())
    for values in (microvolts, microvolts.T):
        found = ecgreview.assess(values, "redmond", fs=np.int64(500), unit="uV", leads=["I", "II"], **reading)
        assert {name: lead.layers for name, lead in found.leads.items()} == {
            name: lead.layers for name, lead in expected.items()
        }


def test_masked_and_infinite_samples_are_missing():
    values = np.ma.masked_equal([0.1, 9, np.inf, 0.3], 9)
    assessment = ecgreview.assess(values, "redmond", fs=250, unit="mV")
    assert assessment.leads["ECG"].layers["missing"] == ecgreview.Intervals([(1, 3)])


def test_record_by_record_gives_the_figures_of_validate(study, tmp_path):
    detector, records = ecgreview.get_detector("redmond", rail_widen_s=2), []
    for path in sorted(study.glob("*.hea")):
        found, gold = ecgreview.assess(path, detector), ecgreview.read_review(path, "truth")
        leads = (
            ecgreview.compare(lead.final, gold.leads[name], min_clean_s=found.min_clean_s)
            for name, lead in found.leads.items()
        )
        records.append(sum(leads, ecgreview.Counts()))
    cohort = ecgreview.summarize(records)
    summary = ecgreview.validate(study, tmp_path / "out", "truth", detector, against="truth").summary
    assert summary["gross"] == cohort.gross.figures()
    assert summary["per_record"]["kappa"] == vars(cohort.per_record["kappa"])
    assert [each["name"] for each in summary["tested"]] == ["redmond", "truth"]


def test_boolean_arrays_can_be_compared():
    assert ecgreview.compare([1, 1, 0, 0, 0], [True, False, True, True, False]) == ecgreview.Counts(
        1, 1, 2, 1
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ecgreview.assess(np.zeros(9)), "give fs"),
        (lambda: ecgreview.open_record([], fs=1), "array of real numbers"),
        (lambda: ecgreview.open_record([[1, 2], [3]], fs=1), "array of real numbers"),
        (lambda: ecgreview.open_record(np.zeros(9), fs=250, leads="I,II"), "2 names"),
        (lambda: ecgreview.open_record(np.zeros(9), rate=250), "no reading option 'rate'"),
        (lambda: ecgreview.open_record("absent.hea"), "does not exist"),
        (lambda: ecgreview.compare([0, 1], [0, 1, 1]), "each of the 3 samples"),
        (lambda: ecgreview.compare([0, 0.7], [0, 1]), "true or false"),
        (lambda: ecgreview.compare(ecgreview.Intervals([(0, 9)]), [0, 1]), "reaches beyond"),
        (lambda: ecgreview.detect(np.zeros(9), "out"), "use assess"),
    ],
)
def test_wrong_argument_gets_its_cause(call, cause):
    with pytest.raises(ecgreview.EcgReviewError, match=cause):
        call()
