import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.detectors.redmond import Redmond
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.model.work import Work
from ecgreview.report.histograms import LONGEST_CLEAN, USABLE, histogram, measures
from ecgreview.report.page import write_detection_report
from ecgreview.report.quality_summary import QualityTally
from ecgreview.result_files.detection import export_detection
from ecgreview.result_files.validation import export_validation
from ecgreview.scoring.quality import Quality
from ecgreview.study.study import Study

MARKUP = "<blink>{{7*7}}&amp;$x$"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = re.sub(r"\s+", " ", self.text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.fixture
def study(tmp_path):
    write_synthetic_study(tmp_path / "study", 2, 1, Work(), leads=("II",))
    with (tmp_path / "study/synthetic_0001.hea").open("a") as header:
        header.write("# Patient: Jane Roe\n")
    return Study.open([tmp_path / "study"])


def test_layers_of_redmond_give_the_five_histograms_of_the_paper():
    found = measures(["rail", "high_frequency", "low_power", "missing"])
    assert [each.layer for each in found] == [None, "high_frequency", "rail", "low_power", None]
    assert (found[0], found[-1]) == (USABLE, LONGEST_CLEAN)


def test_both_ends_of_the_scale_are_counted():
    bars = histogram(USABLE, [0, 4.99, 5, 100, np.nan])
    assert (bars.counts[0], bars.counts[1], bars.counts[-1], bars.counts.sum()) == (2, 1, 1, 4)
    assert bars.bin_of([0, 5, 100]).tolist() == [0, 1, 19]


@pytest.mark.parametrize("values", [[], [0], [25], [0.1, 604800], [3e7]])
def test_time_bins_hold_every_value(values):
    bars = histogram(LONGEST_CLEAN, values)
    assert bars.counts.sum() == len(values)
    assert bars.edges[-1] >= max(values, default=0)
    assert 2 <= len(bars.counts) <= 26


def test_one_long_record_does_not_flatten_the_histogram():
    bars = histogram(LONGEST_CLEAN, [*np.linspace(0, 25, 200), 86400])
    assert (bars.edges[1], bars.edges[-1], bars.even_edges[-1], bars.counts[-1]) == (1, 86400, 26, 2)


def test_layer_that_a_record_lacks_counts_as_zero():
    tally = QualityTally()
    for quality in (Quality(100, 25, {}), Quality(0, 0, {"rail": 60}), Quality(99.9, 10, {})):
        tally.add(quality)
    summary = tally.summary()
    assert (summary["wholly_clean"], summary["wholly_unusable"], summary["with_10_s_clean"]) == (1, 1, 2)
    assert summary["measures"][1]["mean"] == 20


def test_report_is_self_contained_and_names_stay_text(study, tmp_path):
    entry = study.entries[0]
    lead = LeadReview(500, 12500, Regions([(0, 12500, MARKUP)]), Intervals.span(0, 12500))
    entry.save(MARKUP, Review({"II": lead}, entry.open().checksum, blind=True, copied_from=(MARKUP,)), None)
    detectors = [Redmond(high_frequency_mv=50, rail_widen_s=0), Redmond()]
    exported = export_validation(study, tmp_path / "out", Work(), MARKUP, detectors)
    page = Page(exported.files[-1])
    assert not page.tags & {"blink", "script", "link"}
    assert f"against {MARKUP}" in page.text
    assert len(page.links) >= 2
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    for expected in (
        f"Sensitivity (%) {100 * exported.summary['gross']['se']:.1f} n/a n/a 1",
        "Reviews made blind: 1 of 1",
        "Clean stretches under 5 s count as artifact in the gold standard",
        "redmond (2) minus redmond",
        "Record synthetic_0001, lead II",
        f"no review by {MARKUP} 1 synthetic_0002",
        "high_frequency_mv=50",
    ):
        assert expected in page.text
    assert not any(re.search(f"Jane|{tmp_path.name}", path.read_text()) for path in exported.files)


def test_report_does_not_grow_with_the_study(study, tmp_path):
    summary = dict(export_detection(study, Redmond(), tmp_path / "out", Work()).summary)
    names = [f"record{number}" for number in range(100_000)]
    summary["checksums"] = dict.fromkeys(names, "sha256:0")
    summary["notices"] = [{"text": name, "records": 1} for name in names]
    summary["left_out"] = [{"record": name, "reason": name[:-2], "failed": False} for name in names]
    assert write_detection_report(tmp_path / "large.html", summary, []).stat().st_size < 30_000


def test_histograms_are_drawn_from_two_records_on(study, tmp_path):
    for chosen, drawn in ((study, True), (Study.open([study.entries[0].path]), False)):
        page = export_detection(chosen, Redmond(), tmp_path / "out", Work()).files[-1].read_text()
        assert "Signal quality" in page
        assert ("Histograms of" in page) == drawn


def test_report_of_only_failures_lists_them(study, tmp_path):
    shutil.rmtree(tmp_path / "study")
    exported = export_detection(study, Redmond(), tmp_path / "out", Work())
    assert "Failed: does not exist 2 synthetic_0001, synthetic_0002" in Page(exported.files[-1]).text
