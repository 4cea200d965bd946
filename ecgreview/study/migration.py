"""Reviews that were made on an earlier reading of the same file. They are carried over in memory only."""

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
