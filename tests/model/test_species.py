from dataclasses import dataclass

import numpy as np
import pytest

from ecgreview.model.detector import Detector, species_parameter
from ecgreview.model.errors import UsageError
from ecgreview.model.record import Channel
from ecgreview.model.species import HUMAN, SPECIES


@dataclass(frozen=True)
class ForPeople(Detector):
    name = "test"

    def _assess(self, record, work):
        raise NotImplementedError


@dataclass(frozen=True)
class ForAnimals(ForPeople):
    species: str = species_parameter()


def test_a_mouse_is_read_at_a_quarter_of_its_rate():
    lead = Channel.from_array("II", np.arange(10.0), 1000)
    slowed = SPECIES["mouse"].slowed(lead)
    assert (slowed.fs, slowed.read().tolist()) == (250, lead.read().tolist())


def test_heart_follows_the_species_setting_where_there_is_one():
    assert ForPeople().heart == ForAnimals().heart == HUMAN
    assert ForAnimals().with_settings({"species": "rat"}).heart == SPECIES["rat"]
    with pytest.raises(UsageError, match="human, dog, rabbit, rat, mouse"):
        ForAnimals().with_settings({"species": "cat"})
