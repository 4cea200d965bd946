"""The 12-lead methods: hayn, hayn-simple and johannesen."""

from dataclasses import replace

import numpy as np
import pytest

from ecgreview.detectors.hayn import Hayn, HaynSimple
from ecgreview.detectors.johannesen.detector import SWAPPED_ARMS, Johannesen
from ecgreview.formats.catalog import find_records, open_record
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.lead_names import standard_name
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.synth.records import synthesize

every_method = pytest.mark.parametrize("method", [Hayn(), HaynSimple(), Johannesen()], ids=lambda m: m.name)
TIMES_S = np.arange(5000) / 500


def clean_leads(seed=1, **design):
    record = synthesize(seed, artifacts=(), **{"leads": 12, "duration_s": 10} | design).record
    return {lead.name: lead.read().copy() for lead in record.leads}


def as_record(leads, fs=500):
    return Record("test", tuple(Channel.from_array(name, values, fs) for name, values in leads.items()))


def failed(verdict):
    return {each.name.split()[0]: each.leads for each in verdict.criteria if each.failed and each.leads}


def noise(mv, seed=0):
    return np.random.default_rng(seed).normal(0, mv, 5000)


@pytest.fixture(scope="module")
def challenge(data):
    records = (open_record(path, ReadOptions(), path.stem) for path in find_records(data / "cinc2011"))
    return [(each, each.raters["challenge"]().acceptable) for each in records if "challenge" in each.raters]


@pytest.mark.parametrize(("method", "target"), [(Hayn(), 0.92), (HaynSimple(), 0.92), (Johannesen(), 0.87)])
def test_accuracy_on_the_challenge_records(challenge, method, target):
    verdicts = [method.assess(record).verdict for record, _ in challenge]
    assert len(verdicts) == 499
    assert np.mean([v.acceptable == good for v, (_, good) in zip(verdicts, challenge, strict=True)]) >= target
    assert all(verdict.acceptable == (verdict.score >= 0.5) for verdict in verdicts)


@every_method
@pytest.mark.parametrize(
    "design", [{}, {"fs": 125}, {"fs": 2000}, {"rr_jitter": 0.45}, {"leads": 1}, {"leads": 2}]
)
def test_clean_record_is_acceptable(method, design):
    result = method.assess(as_record(clean_leads(**design), design.get("fs", 500)))
    assert result.verdict.acceptable
    assert not result.verdict.warnings
    assert bool(result.notices) == ("leads" in design)
    for lead in result.leads.values():
        assert list(lead.layers)[-2:] == ["missing", "final"]
        assert not lead.final


@every_method
@pytest.mark.parametrize("value", [0.0, 1.0, np.nan])
@pytest.mark.parametrize("count", [1, 12])
def test_flat_or_missing_record_is_unacceptable(method, value, count):
    result = method.assess(as_record(dict.fromkeys(clean_leads(leads=count), np.full(5000, value))))
    assert not result.verdict.acceptable
    assert all(lead.final.total == 5000 for lead in result.leads.values())


@every_method
def test_pure_noise_is_unacceptable(method):
    leads = {name: noise(0.3, seed) for seed, name in enumerate(clean_leads())}
    assert not method.assess(as_record(leads)).verdict.acceptable


@every_method
def test_short_or_uncalibrated_record_gives_a_reason(method):
    with pytest.raises(NotApplicable, match="3 s"):
        method.assess(as_record({"I": np.zeros(10)}))
    with pytest.raises(NotApplicable, match="--gain"):
        method.assess(Record("test", (Channel.from_array("I", noise(100), 500, unit="counts"),)))


@every_method
def test_order_and_case_of_the_leads_do_not_matter(method):
    leads = clean_leads()
    leads["V3"] += 3 * np.sin(2 * np.pi * 3 * TIMES_S)
    shuffled = {name.upper(): leads[name] for name in sorted(leads, reverse=True)}
    one, other = (method.assess(as_record(each)).verdict for each in (leads, shuffled))
    assert [each.value for each in one.criteria] == [each.value for each in other.criteria]


@every_method
def test_leads_may_differ_in_rate(method):
    record = as_record(clean_leads())
    slow = record.leads[0].read()[::4].copy()
    slow[500:625] = np.nan
    result = method.assess(replace(record, channels=(Channel.from_array("I", slow, 125), *record.leads[1:])))
    assert result.verdict.acceptable
    assert result.leads["I"].final == Intervals.span(500, 625)


@every_method
def test_long_record_is_judged_window_by_window(method):
    leads = clean_leads(duration_s=44)
    for values in leads.values():
        values[10_000:15_000] = 0
    result = method.assess(as_record(leads))
    assert [(each.start_s, each.stop_s, each.acceptable) for each in result.windows] == [
        (0, 10, True),
        (10, 20, True),
        (20, 30, False),
        (30, 40, True),
        (40, 44, True),
    ]
    assert result.leads["V2"].final == Intervals.span(10_000, 15_000)
    assert result.verdict.acceptable
    assert not replace(method, acceptable_windows_pct=90).assess(as_record(leads)).verdict.acceptable


@every_method
def test_short_last_window_is_not_blamed_for_the_time_before_it(method):
    leads = {name: values * (np.arange(7000) >= 5000) for name, values in clean_leads(duration_s=14).items()}
    assert [window.acceptable for window in method.assess(as_record(leads)).windows] == [False, True]


@pytest.mark.parametrize(
    ("fault", "criterion", "layer"),
    [
        (lambda values: values + 3.5 * (TIMES_S > 5), "A1", "amplitude"),
        (lambda values: values + 0.5 * (np.arange(5000) % 40 == 0), "A2", "spike"),
        (lambda values: values * (TIMES_S < 2), "A3", "flat"),
    ],
)
def test_each_basic_criterion_names_its_lead_and_fills_its_layer(fault, criterion, layer):
    leads = clean_leads()
    result = HaynSimple().assess(as_record(leads | {"V2": fault(leads["V2"])}))
    assert failed(result.verdict)[criterion] == ("V2",)
    assert result.leads["V2"].layers[layer].total > 2000


def test_faults_that_pass_singly_fail_together():
    leads = clean_leads()
    leads["V2"][400:2600] = 0
    leads["V2"][2600:4000] += 4
    assert list(failed(HaynSimple().assess(as_record(leads)).verdict)) == ["A4"]


def test_first_800_ms_are_skipped():
    leads = clean_leads()
    leads["V2"][:399] = noise(5)[:399]
    assert not HaynSimple(final_min_s=0).assess(as_record(leads)).leads["V2"].final


def test_final_mask_spares_a_tall_qrs_but_not_a_second_off_scale():
    values = 4 * clean_leads()["II"]
    values[2000:2500] += 8
    record = as_record({"II": values})
    lead = HaynSimple().assess(record).leads["II"]
    assert lead.layers["amplitude"].clipped(3000, 5000)
    assert not Intervals.span(2000, 2500) - lead.final
    assert not lead.final - Intervals.span(1900, 2600)
    assert not lead.layers["amplitude"] - HaynSimple(final_min_s=0).assess(record).leads["II"].final


def test_crossings_are_counted_between_leads_drawn_one_under_the_other():
    leads = {"I": 1.9 * np.sin(2 * np.pi * 5 * TIMES_S), "II": noise(1e-3)}
    verdict = HaynSimple().assess(as_record(leads)).verdict
    assert verdict.criteria[-1].value == 92
    assert failed(verdict) == {"B": ("I", "II")}


def test_hayn_tolerates_one_flat_lead_but_not_two():
    leads = clean_leads() | {"V2": np.zeros(5000)}
    verdict = Hayn().assess(as_record(leads)).verdict
    assert verdict.acceptable
    assert "V2 is flat: check the electrode" in verdict.reason
    assert not HaynSimple().assess(as_record(leads)).verdict.acceptable
    assert not Hayn().assess(as_record(leads | {"V3": np.zeros(5000)})).verdict.acceptable


def test_hayn_rejects_leads_without_clear_beats():
    record = as_record({name: noise(0.03, seed) for seed, name in enumerate(clean_leads())})
    assert list(failed(Hayn().assess(record).verdict)) == ["C"]
    assert HaynSimple().assess(record).verdict.acceptable


def test_offset_of_a_dc_coupled_recorder_can_be_removed():
    record = as_record({name: values + 20 for name, values in clean_leads().items()})
    assert not HaynSimple().assess(record).verdict.acceptable
    assert HaynSimple(remove_offset=True).assess(record).verdict.acceptable


@pytest.mark.parametrize(
    ("change", "step"),
    [
        (lambda name, values: 0 * values, 1),
        (lambda name, values: values + np.sin(2 * np.pi * 150 * TIMES_S), 2),
        (lambda name, values: values * (name not in ("V1", "V2", "V3")), 3),
        (lambda name, values: values + 0.4 * np.sin(2 * np.pi * 0.2 * TIMES_S), 4),
    ],
)
def test_johannesen_reports_the_first_step_that_fails(change, step):
    leads = {name: change(name, values) for name, values in clean_leads().items()}
    assert Johannesen().assess(as_record(leads)).verdict.reason.startswith(f"Step {step}")


def test_noise_between_the_pq_points_fails_the_residue_step():
    beats = synthesize(1, duration_s=10).beats.samples
    bumps = sum(
        (-1) ** n * np.exp(-0.5 * ((np.arange(5000) - at - 120) / 30) ** 2) for n, at in enumerate(beats)
    )
    leads = {name: values + 0.8 * bumps for name, values in clean_leads().items()}
    assert Johannesen().assess(as_record(leads)).verdict.reason.startswith("Step 5 low")


def test_ectopic_beat_is_no_residue():
    leads, at = clean_leads(), synthesize(1, duration_s=10).beats.samples[5]
    before = Johannesen().assess(as_record(leads)).verdict.criteria[4].value
    for values in leads.values():
        values[at - 30 : at + 200] *= -1.5
    assert Johannesen().assess(as_record(leads)).verdict.criteria[4].value < 1.5 * before


def test_search_finds_a_beat_under_the_first_threshold():
    leads, truth = clean_leads(), synthesize(1, duration_s=10).beats.samples
    for values in leads.values():
        values[truth[5] - 50 : truth[5] + 50] *= 0.35

    def finds_it(method):
        return np.abs(method.assess(as_record(leads)).leads["II"].beats - truth[5]).min() < 25

    assert finds_it(Johannesen())
    assert not finds_it(Johannesen(search_gap_rr=100))


def test_baseline_follows_the_wander_and_is_not_extrapolated():
    wander, leads = 0.5 * np.sin(2 * np.pi * 0.15 * TIMES_S), clean_leads()
    plain, drifting = (
        Johannesen().assess(as_record({name: values + added for name, values in leads.items()})).leads["II"]
        for added in (0, wander)
    )
    fitted = drifting.traces[0].channel.read() - plain.traces[0].channel.read()
    assert drifting.traces[0].on_lead
    assert np.isnan(fitted[[0, -1]]).all()
    assert np.nanmax(np.abs(fitted - wander)) < 0.05


def test_score_falls_as_the_wander_grows():
    wander = np.sin(2 * np.pi * 0.2 * TIMES_S)
    records = (
        as_record({n: v + mv * wander for n, v in clean_leads().items()}) for mv in (0.1, 0.2, 0.4, 0.8)
    )
    assert np.all(np.diff([Johannesen().assess(record).verdict.score for record in records]) < 0)


def test_swapped_arm_electrodes_warn_but_do_not_reject():
    old = clean_leads()
    swapped = old | {"I": -old["I"], "II": old["III"], "III": old["II"], "aVR": old["aVL"], "aVL": old["aVR"]}
    verdict = Johannesen().assess(as_record(swapped)).verdict
    assert verdict.acceptable
    assert verdict.warnings == (SWAPPED_ARMS,)


def test_standard_leads_are_known_under_other_spellings():
    names = ("AVR", "ECG aVL", "MDC_ECG_LEAD_V5", "MLII", "Lead-I", "-aVR", "vx")
    assert list(map(standard_name, names)) == ["aVR", "aVL", "V5", "II", "I", None, None]
