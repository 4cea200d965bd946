import numpy as np
import pytest

from ecgreview.formats.labels.artifact_words import artifact_leads
from ecgreview.model.record import Channel

CHANNELS = [
    Channel(name, 100.0, 10, lambda start, stop: np.zeros(stop - start), kind, "mV")
    for name, kind in (("ECG II", "ecg"), ("V2", "ecg"), ("Belt", "other"))
]
ARTIFACT = (
    "Artifact|ECG artefact|Artifact (patient scratching)|BAD_acq_skip|bad|Noise|noisy signal|Motion artifact|"
    "Movement|Muscle noise|EMG noise|Lead off|leads-off|Electrode pop|Baseline wander|50 Hz interference|"
    "Amplifier saturation|Signal loss|poor signal quality|ECG and EEG artifact"
)
NOT_ARTIFACT = (
    "Desaturation|Emotion: fear|SpO2 artifact|SpO₂ artefact|Oxygen saturation|Saturation|Artifact C3-A2|"
    "BAD_blink|"
    "Pleth noise|Belt artifact|Leg movement|Snoring noise|White noise stimulus|Mind wandering|Remains awake|"
    "Bad dream|Motion sickness|Muscle relaxant given|no artifact|artifact-free|Sleep stage W|Other"
)


@pytest.mark.parametrize("text", ARTIFACT.split("|"))
def test_a_fault_of_the_signal_marks_every_lead(text):
    assert artifact_leads(text, CHANNELS) == ["ECG II", "V2"]


@pytest.mark.parametrize("text", NOT_ARTIFACT.split("|"))
def test_events_and_faults_of_other_signals_mark_nothing(text):
    assert artifact_leads(text, CHANNELS) == []


@pytest.mark.parametrize(("text", "lead"), [("Noise in V2", "V2"), ("Lead II off", "ECG II")])
def test_a_named_lead_is_marked_alone(text, lead):
    assert artifact_leads(text, CHANNELS) == [lead]
