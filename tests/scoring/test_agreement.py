import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.formats.labels.butqdb import read_butqdb
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.agreement import Agreement, agreement_intervals, measure_agreement
from ecgreview.scoring.bootstrap import Bootstrap
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.consensus import disputed, majority

SAMPLES = 24
# For each sample: unreviewed, clean, or a label.
drawings = st.lists(st.text("?..abh", min_size=SAMPLES, max_size=SAMPLES), min_size=2, max_size=5)


def where(drawing, signs):
    return np.array([sign in signs for sign in drawing])


def review(drawing, **details):
    regions = Regions.from_layers((label, Intervals.from_mask(where(drawing, label))) for label in "abh")
    reviewed = Intervals.from_mask(~where(drawing, "?"))
    return Review({"II": LeadReview(2.0, len(drawing), regions, reviewed)}, **details)


def raters(*each):
    return {f"r{number}": review(drawing) for number, drawing in enumerate(each)}


def textbook_fleiss(votes, n):
    table = np.column_stack((votes, n - votes))
    chance = np.square(table.mean(axis=0) / n).sum()
    observed = ((np.square(table).sum(axis=1) - n) / (n * (n - 1))).mean()
    return None if chance == 1 else pytest.approx((observed - chance) / (1 - chance))


def test_butqdb_gives_its_check_values(data):
    reviews = read_butqdb(next((data / "butqdb").glob("*.csv")))
    del reviews["consensus"]
    found = measure_agreement(reviews)
    assert found.samples == 2_400_000
    assert [round(counts.kappa, 4) for counts in found.pairs.values()] == [0.5499, 0.6337, 0.8359]
    assert round(found.fleiss, 4) == 0.6558


@given(drawings)
def test_agreement_matches_boolean_arrays(each):
    found = measure_agreement(raters(*each), harmless=["h"])
    a, b, both = where(each[0], "ab"), where(each[1], "ab"), ~where(each[0], "?") & ~where(each[1], "?")
    assert found.pairs["r0", "r1"] == Counts(*((m & both).sum() for m in (a & b, ~a & b, a & ~b, ~a & ~b)))
    shared = ~np.any([where(drawing, "?") for drawing in each], axis=0)
    votes = np.sum([where(drawing, "ab") for drawing in each], axis=0)[shared]
    assert found.samples == len(votes)
    assert found.fleiss == (textbook_fleiss(votes, len(each)) if len(votes) else None)


@given(drawings)
def test_agreement_adds_over_records(each):
    halves = (measure_agreement(raters(*(d[part] for d in each))) for part in (slice(9), slice(9, None)))
    assert sum(halves, Agreement()) == measure_agreement(raters(*each))


def test_order_of_the_raters_does_not_split_a_pair():
    reviews = raters("aaa.", "a...")
    total = measure_agreement(reviews) + measure_agreement(dict(reversed(reviews.items())))
    assert total.pairs == {("r0", "r1"): Counts(2, 0, 4, 2)}


def test_only_the_first_seconds_count():
    assert measure_agreement(raters("aa..aa", "aa...."), first_s=2).pairs["r0", "r1"] == Counts(2, 0, 0, 2)


def test_intervals_enclose_the_pooled_figures():
    random = np.random.default_rng(0)
    drawn = [["".join(random.choice(list("a."), 4)) + common for _ in range(3)] for common in ["aa..."] * 30]
    records = [measure_agreement(raters(*each)) for each in drawn]
    pooled, intervals = sum(records, Agreement()), agreement_intervals(records, Bootstrap(0))
    pair, around = pooled.pairs["r0", "r2"], intervals.pairs["r0", "r2"]
    for value, (low, high) in (
        (pooled.fleiss, intervals.fleiss),
        (pair.kappa, around.kappa),
        (pair.dice, around.dice),
    ):
        assert value - 0.15 < low < value < high < value + 0.15


@given(drawings)
def test_consensus_is_artifact_where_at_least_half_say_so(each):
    reviews = raters(*each)
    shared = ~np.any([where(drawing, "?") for drawing in each], axis=0)
    votes = np.sum([where(drawing, "ab") for drawing in each], axis=0)
    lead = majority(reviews, ["h"]).leads["II"]
    assert lead.reviewed == Intervals.from_mask(shared)
    assert lead.artifact(["h"]) == Intervals.from_mask(shared & (2 * votes >= len(each)))
    assert disputed(reviews, "II", ["h"]) == Intervals.from_mask(shared & (votes > 0) & (votes < len(each)))


def test_consensus_keeps_the_label_that_most_gave():
    merged = majority(raters("bbahh.", "bb.hha", "aab.a."), ["h"])
    assert list(merged.leads["II"].regions) == [(0, 2, "b"), (2, 3, "a"), (3, 5, "h")]


def test_consensus_tells_where_it_came_from():
    ann = review("a.", grade="good", blind=True, checksum="sha256:1")
    bob = review("a.", grade="unacceptable", algorithm_seen=True, copied_from=("redmond",))
    merged = majority({"ann": ann, "bob": bob})
    assert merged.copied_from == ("ann", "bob", "redmond")
    assert (merged.grade, merged.blind, merged.algorithm_seen) == ("unacceptable", False, True)
    assert merged.checksum == "sha256:1"


def test_lead_that_one_rater_lacks_is_not_shared():
    reviews = {**raters("aa..", "a..."), "late": Review({})}
    assert measure_agreement(reviews).fleiss is None
    assert measure_agreement(reviews).pairs["r0", "r1"].total == 4
    assert not majority(reviews).leads["II"].reviewed
    assert not disputed(reviews, "II")
