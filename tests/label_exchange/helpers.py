from dataclasses import replace

import numpy as np

from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.record import Channel, Record
from ecgreview.study.study import Study

FS, SAMPLES = 360, 3600


def make_study(folder, names=("r1",), rates=(("I", FS), ("II", FS))):
    channels = tuple(Channel.from_array(lead, np.sin(np.arange(10 * fs) / 9), fs) for lead, fs in rates)
    for name in names:
        write_record(Record(name, channels), folder / name)
    return Study.open([folder])


def save(entry, rater, leads, **details):
    record = entry.open()
    review = replace(record.blank_review(record.checksum), **details)
    for name, lead in leads.items():
        review = review.with_lead(name, lead)
    entry.save(rater, review, None)
    return review
