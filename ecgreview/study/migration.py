"""Reviews that were made on an earlier reading of the same file. They are carried over in memory only."""

from collections.abc import Callable
from dataclasses import replace

from ecgreview.model.record import Record
from ecgreview.model.review import LeadReview, Review


def on_todays_reading(review: Review, record: Record) -> Review:
    """With today's lead names, samples and checksum if it was made on this file, and else as it is."""
    samples = {channel.name: channel.samples for channel in record.channels}
    same_signal = review.checksum == record.checksum
    if same_signal and all(samples.get(name) == lead.samples for name, lead in review.leads.items()):
        return review
    if record.former and record.former.was_seen_by(review):
        blank = {channel.name: LeadReview(channel.fs, channel.samples) for channel in record.channels}
        return record.former.carried(review, Review(blank, record.checksum))
    if same_signal and len(samples) == len(review.leads) == 1:  # Only the name can have changed.
        return replace(review, leads=dict(zip(samples, review.leads.values(), strict=True)))
    return review


def share_of(whole: Review, record: Record, open_first: Callable[[], Record]) -> Review | None:
    """What a review of a whole file says of a later recording in it, whose leads were then the file's.

    The first recording has taken that review over, and may since have saved it with its own checksum.
    """
    if not (former := record.former):
        return None
    renamed = {old for old, channel in former.channels.items() if channel.name not in (None, old)}
    leads = {name: lead for name, lead in whole.leads.items() if name in renamed}
    if not leads or (whole.checksum != former.checksum and whole.checksum != open_first().checksum):
        return None
    share = replace(whole, leads=leads, checksum=former.checksum)
    return on_todays_reading(share, record) if former.was_seen_by(share) else None
