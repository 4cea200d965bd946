import numpy as np

WAVE = np.sin(np.arange(1000) / 9)


def values(record):
    return np.array([lead.read() for lead in record.leads])


def names(record):
    return [lead.name for lead in record.leads]
