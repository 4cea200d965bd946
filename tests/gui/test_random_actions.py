"""Thousands of random gestures and keys, with the rules of an honest gold standard checked after each."""

import random

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from ecgreview.model.intervals import Intervals
from ecgreview.model.work import Work
from ecgreview.result_files.raters import build_consensus
from ecgreview.study.study import Study
from tests.result_files.helpers import draw

_Key = Qt.KeyboardModifier
MODIFIERS = [_Key.NoModifier] * 3 + [_Key.ShiftModifier, _Key.ControlModifier]
LABEL_KEYS, ON_THE_SELECTION = list("1234"), ["Del", "Shift+Del", "Left", "Right", "Shift+Left", "Ctrl+Right"]
GRADE_KEYS, TRAVEL_KEYS = ["Ctrl+3", "Ctrl+5", "Alt+2"], ["Ctrl+Y", "Ctrl+Z", "Ctrl+Z"]
KEYS = [*"SJDIOE,.<>+-0WAVRGL", "Up", "Esc", "Shift+R", "PgDown", "PgUp", "Ctrl+B"]
KEYS += [*"KKYU", "Shift+K", "Ctrl+K", "Return"]
KEYS += LABEL_KEYS + ON_THE_SELECTION + GRADE_KEYS + TRAVEL_KEYS


class Step:
    """What the rater saw just before an action."""

    def __init__(self, user):
        ws = user.ws
        self.editor, self.review, self.blind, self.selection = (
            ws.editor,
            ws.editor.review,
            ws.blind,
            ws.selection,
        )
        self.sliver_s = 3 / user.canvas.page.frame.pixels_per_s
        self.in_view = self.selection and any(
            ws.view.shows(region.start / ws.view.lead.fs, region.stop / ws.view.lead.fs)
            and lead in [each.name for each in ws.view.channels]
            for lead, region in self.selection.members
        )
        self.stop, self.spans_s = ws.walk.current, user.canvas.spans_shown()
        self.masks = {name: ws.scores.tested_mask(name) for name in self.review.leads}
        self.spotlight, self.lead = ws.spotlight, ws.view.lead.name
        self.at_dispute = (
            ws.reviews.sources and self.spotlight and not self.spotlight - ws.scores.open_disputes(self.lead)
        )


def edits_only_what_was_seen_and_meant(key, step):
    before, after = step.review, step.editor.review
    if key in LABEL_KEYS + ON_THE_SELECTION and not step.in_view:
        assert after == before
    if key in LABEL_KEYS and step.in_view:
        labels = {
            after.leads[lead].regions.within(*region[:2])[0].label for lead, region in step.selection.members
        }
        assert len(labels) == 1
    for name, lead in after.leads.items():
        old = before.leads[name]
        changed = lead.artifact() ^ old.artifact()
        if key == "A":
            assert not changed & old.reviewed
        elif key in ("Y", "U") and step.stop:
            proposed = {each.name: mask for each, mask in step.stop.masks.items() if key == "Y"}
            added, lost = changed - old.artifact(), changed & old.artifact()
            assert added == proposed.get(name, Intervals()) - old.artifact() or name not in step.spans_s
            assert not lost - (step.masks[name] - old.reviewed)
            assert lead == old or (name in step.spans_s and after.copied_from and not step.blind)
        elif key == "Return" and (step.stop or step.at_dispute):
            assert lead == old
        elif key == "Return":
            page = Intervals.span(*(round(each * lead.fs) for each in step.spans_s.get(name, (0, 0))))
            assert (lead.regions, lead.reviewed) == (old.regions, old.reviewed | page)
        elif key in ("K", "Shift+K", "Ctrl+K"):
            assert lead == old
        elif key in ("Y", "U"):
            assert lead.reviewed == old.reviewed
            assert not changed - (step.spotlight if name == step.lead else Intervals())
        elif key not in TRAVEL_KEYS:
            # A short region that is moved or lengthened is no new sliver.
            least = min([int(step.sliver_s * lead.fs), *(stop - start for start, stop, _ in old.regions)])
            assert all(stop - start >= least for start, stop, _ in lead.regions)


def a_comment_goes_only_with_its_region(key, step):
    for name, old in step.review.leads.items() if key not in TRAVEL_KEYS else ():
        new = step.editor.review.leads[name].regions
        if (
            key in [*LABEL_KEYS, *"SAYU", "Left", "Right"]
            and len(new) >= len(old.regions)
            and step.editor.selection
        ):
            texts = "; ".join(new.comments.values())
            selected = dict(step.selection.members).get(name) if step.selection else None
            assert selected is None or old.regions.comments.get(selected.start, "").split("; ")[0] in texts
        assert set(new.comments) <= set(new.starts.tolist())


def grading_is_not_annotating(user, key, step):
    if key in GRADE_KEYS:
        assert step.editor.review.leads == step.review.leads
    mine = user.ws.editor.review
    marked, drawn = (
        any(getattr(lead, part) for lead in mine.leads.values()) for part in ("reviewed", "regions")
    )
    assert ("grade" in user.window.banners.shown) == (mine.grade == "unacceptable" and marked and not drawn)


def the_review_tells_how_it_was_made(step):
    before, after = step.review, step.editor.review
    if after != before and not step.blind:
        assert (after.blind, after.algorithm_seen) == (False, True)
    elif after != before and before.blind:
        assert after.blind
    assert after.algorithm_seen >= before.algorithm_seen


def the_score_has_a_basis_and_its_rule_can_be_seen(user, rule_s):
    ws, lead = user.ws, user.ws.view.lead
    mine = ws.editor.review.leads[lead.name]
    if ws.editor.review.is_blank:
        assert user.counts("Lead") is None and not ws.scores.disagreements(lead)
    elif mine.reviewed.total in (0, mine.samples):
        expected = user.numpy_counts(lead.name, rule_s)
        assert user.counts("Lead") == (None if ws.blind else expected)
        assert mine.artifact().total + ws.scores.filled_gaps(lead).total == expected[0] + expected[2]


def model_view_and_file_agree(user):
    stored, view, frame = (
        user.ws.desk.entry.stored(user.ws.reviews.rater),
        user.ws.view,
        user.canvas.page.frame,
    )
    assert stored.review == user.ws.editor.review if stored else not user.ws.editor.can_undo
    table = user.window.regions.model
    listed = [(lead.name, region) for lead, region, _ in map(table.entry, range(table.rowCount()))]
    drawn = [(name, region) for name in user.ws.editor.review.leads for region in user.regions(name)]
    assert sorted(listed) == sorted(drawn)
    assert (frame.start_s, frame.span_s) == (view.start_s, view.span_s)
    assert 0 <= view.start_s <= view.stop_s <= view.duration_s + 1e-9


def labels_that_came_with_the_data_keep_their_meaning(user):
    ws = user.ws
    if not ws.blind:
        ws.scores.choose("atr", None)
        user.settle()
        assert "no complete review" in user.window.validation.gold_note.text()
        assert ws.scores.gold_review == ws.desk.record.raters["atr"]()
        ws.scores.choose(None, None)


def act_at_random(user, keys, steps, seed, rule_s=5):
    chance = random.Random(seed)
    for number in range(steps):
        view, step, key = user.ws.view, Step(user), None
        if chance.random() < 0.4:
            times = [view.start_s + view.span_s * chance.uniform(-0.05, 1.05) for _ in "ab"]
            if (regions := user.regions()) and chance.random() < 0.3:  # From one edge to about the other.
                edges = np.divide(chance.choice(regions)[:2], view.lead.fs)
                times = np.clip(
                    edges + step.sliver_s * chance.uniform(-1, 1), view.start_s, view.stop_s
                ).tolist()
            user.drag(*times, chance.choice(view.channels).name, chance.choice(MODIFIERS))
        else:
            user.key(key := chance.choice(keys), settle=False)
        QApplication.processEvents()
        if user.ws.arriving or user.ws.editor is not step.editor:
            user.settle()
        edits_only_what_was_seen_and_meant(key, step)
        a_comment_goes_only_with_its_region(key, step)
        grading_is_not_annotating(user, key, step)
        the_review_tells_how_it_was_made(step)
        the_score_has_a_basis_and_its_rule_can_be_seen(user, rule_s)
        if number % 10 == 0:
            user.ws.editor.comment(f"comment {number}")
        if number % 50 == 0:
            user.settle()
            model_view_and_file_agree(user)
            if number % 500 == 0:
                labels_that_came_with_the_data_keep_their_meaning(user)
            user.key(chance.choice(["[", "]", "Esc"]))


def with_atr(study):
    for path in study.glob("*.truth"):
        path.rename(path.with_suffix(".atr"))
    return study


def test_thousands_of_random_actions_keep_the_rules(start, make_study):
    act_at_random(start(with_atr(make_study(4, fs=125))), KEYS, 2000, seed=4)


def test_random_actions_of_a_blind_adjudicator_keep_the_rules(start, make_study):
    study = Study.open([with_atr(make_study(2, fs=200, duration_s=20, leads=("I",)))])
    study.with_settings(blind=True, min_clean_s=2).remember("blind", "min_clean_s")
    for entry in study.entries:
        for rater, shift in (("a", 0), ("b", 60)):
            draw(entry, rater, [(at + shift, at + 100, "rail") for at in range(0, 4000, 200)], blind=True)
    build_consensus(study, ["a", "b"], "consensus", Work())
    user = start(study.home.root, rater="consensus")
    keys = [key for key in KEYS if key != "Ctrl+B"] + [*"XYU"] * 8
    act_at_random(user, keys, 200, seed=1, rule_s=2)
    reviews = [entry.stored("consensus").review for entry in study.entries]
    assert all(each.settled and each.blind and not each.algorithm_seen for each in reviews)
