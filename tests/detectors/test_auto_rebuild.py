from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from ecgreview.detectors.auto.network import Network, shapes


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "packaging" / "auto_model")
    return import_module


def test_no_model_learns_from_the_people_it_is_tested_on(script, data):
    datasets, corpus, rebuild = script("datasets"), script("corpus"), script("rebuild")
    everything = datasets.load_items(data)
    groups = {item.record.name: item.group for item in everything if item.dataset != "ludb"}
    assert groups["118e00"] == "mitdb/118" and groups["202"] == groups["201"]
    assert groups["data_8_2"] == groups["data_8_4"] != groups["data_84_2"]
    aside = datasets.set_aside(everything)
    for name in set(datasets.DATASETS) - set(datasets.FIRST_SETS):
        own = {item.group for item in everything if item.dataset == name}
        assert 0.16 < len(own & aside) / len(own) < 0.21
    items = [item for item in everything if item.group not in aside]
    folds = datasets.deal(items, rebuild.FOLDS, seed=0)
    # An example's kind stands in for its group here.
    examples = [corpus.Example(item.group, folds[item.group], None, None, None) for item in items]
    trials = list(rebuild.trials(items, examples, folds))
    for trial in trials:
        assert not {item.group for item in trial.tested} & {each.kind for each in trial.examples}
    assert sum(len(trial.tested) for trial in trials) == len(items)


def test_numpy_network_gives_what_jax_gives(script):
    pytest.importorskip("optax", reason="only rebuilding the model needs JAX and Optax")
    rng = np.random.default_rng(0)
    layers = [rng.normal(0, 0.3, shape).astype(np.float32) for shape in shapes(5, 8)]
    rows = rng.normal(size=(100, 5)).astype(np.float32)
    expected = np.asarray(script("recipe").log_odds(layers, rows[:, None]))[:, 0]
    assert expected.std() > 0.1
    np.testing.assert_allclose(Network(layers).log_odds(rows), expected, atol=1e-3)
