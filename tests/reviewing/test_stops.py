from hypothesis import given
from hypothesis import strategies as st

from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.reviewing.stops import Stops

LEADS = FIRST, SECOND, THIRD = tuple(
    Channel(name, fs, 1000 * fs, None) for name, fs in (("I", 10), ("II", 20), ("V", 10))
)
BLANK = Record("r", LEADS).blank_review()


def in_samples(lead, spans_s):
    return Intervals((lead.samples_in(start), lead.samples_in(stop)) for start, stop in spans_s)


def stops_of(*finals, suspect=()):
    layers = {lead: {"final": in_samples(lead, spans)} for lead, spans in zip(LEADS, finals, strict=True)}
    layers[FIRST]["suspect"] = in_samples(FIRST, suspect)
    return Stops(layers)


def described(stops):
    return [(stops[at].span_s, [lead.name for lead in stops[at].masks]) for at in range(len(stops))]


def test_leads_that_share_a_mask_are_one_stop():
    stops = stops_of([(10, 14), (30, 31)], [(12, 16)], [(15, 17)], suspect=[(16, 20)])
    assert described(stops) == [((10, 17), ["I", "II", "V"]), ((16, 20), ["I"]), ((30, 31), ["I"])]
    assert stops.suspect.tolist() == [False, True, False]


def test_leads_that_are_off_for_long_swallow_no_other_masks_and_vouch_for_no_other_lead():
    stops = stops_of([(10, 14), (30, 31)], [(0, 900)], [(2, 1000)])
    assert described(stops) == [((0, 1000), ["II", "V"]), ((10, 14), ["I"]), ((30, 31), ["I"])]
    review = stops.mark_decided(BLANK, stops[0], LEADS, "auto")
    assert not review.leads["I"].reviewed and stops.pending(review).tolist() == [False, True, True]


def test_a_decision_covers_its_time_on_the_leads_seen_but_not_the_masks_of_other_stops():
    stops = stops_of([], [(10, 20)], [], suspect=[(18, 25)])
    review = stops.mark_decided(BLANK, stops[0], [FIRST, SECOND], "auto")
    assert [list(lead.reviewed) for lead in review.leads.values()] == [[(100, 180)], [(200, 400)], []]
    assert review.copied_from == ("auto",)


def test_an_edge_takes_those_that_lie_with_it_and_never_passes_the_other():
    stop = stops_of([(10, 20)], [(10.5, 20)], [(15, 20)])[0]
    assert [list(each) for each in stop.with_edge(FIRST, "start", 8, 0.1).masks.values()] == [
        [(80, 200)],
        [(160, 400)],
        [(150, 200)],
    ]
    assert list(stop.with_edge(FIRST, "stop", 0, 0.5).masks[FIRST]) == [(100, 105)]
    assert stop.with_edge(FIRST, "stop", 5000, 0.5).span_s == (10, 1000)


def test_an_accepted_mask_is_named_after_its_main_cause():
    layers = {"muscle": Intervals.span(0, 3), "motion": Intervals.span(3, 9), "final": Intervals.span(0, 9)}
    stops = Stops({FIRST: layers})
    lists = (["artifact", "muscle", "motion"], ["artifact", "mains"], ["rail", "other"])
    assert [stops.label_for(stops[0], FIRST, labels) for labels in lists] == ["motion", "artifact", "other"]


spans = st.lists(
    st.tuples(st.integers(0, 300), st.sampled_from([1, 5, 40, 500])).map(lambda pair: (pair[0], sum(pair))),
    max_size=6,
)


@given(st.tuples(spans, spans, spans))
def test_accepting_every_stop_once_gives_the_mask(finals):
    stops, review = stops_of(*finals), BLANK
    for at in range(len(stops)):
        assert stops.pending(review).tolist() == [each >= at for each in range(len(stops))]
        review = stops[at].copied_to(review, dict.fromkeys(stops[at].masks, "a"))
        review = stops.mark_decided(review, stops[at], LEADS, "auto")
    assert not stops.pending(review).any()
    assert [review.leads[lead.name].artifact() for lead in LEADS] == list(map(in_samples, LEADS, finals))
