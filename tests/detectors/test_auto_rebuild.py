from importlib import import_module
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def script(monkeypatch):
    pytest.importorskip("sklearn", reason="rebuilding the model needs scikit-learn")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "packaging" / "auto_model")
    return import_module


def test_no_trial_learns_from_what_it_is_tested_on(script, data):
    corpus, rebuild = script("corpus"), script("rebuild")
    items = corpus.load_items(data)
    examples = [corpus.Examples("", item.group, frozenset([item.dataset]), None, None) for item in items]
    assert {item.group for item in items if item.record.name.startswith("118e")} == {"mitdb/118"}
    tested = dict.fromkeys(rebuild.COLUMNS, 0)
    for trial in rebuild.trials(items, examples, seed=0):
        assert not {item.group for item in trial.tested} & {each.group for each in trial.examples}
        tested[trial.column] += len(trial.tested)
    assert set(tested.values()) == {len(items)}


def test_exported_network_gives_what_scikit_learn_gives(script, monkeypatch):
    recipe, learners = script("recipe"), []
    make = recipe.MLPClassifier
    monkeypatch.setattr(
        recipe, "MLPClassifier", lambda *a, **k: learners.append(make(*a, **k)) or learners[0]
    )
    table = np.random.default_rng(0).normal(3, 2, (5, 2000)).astype(np.float32)
    network = recipe._network(table, (table[0] > table[1]) * 1.0, np.ones(2000), seed=0)
    chance = learners[0].predict_proba((table.T - table.mean(axis=1)) / (table.std(axis=1) + 0.01))[:20]
    share = (1 - recipe.TREE_SHARE) / recipe.NETWORKS
    expected = share * np.log(chance[:, 1] / chance[:, 0])
    np.testing.assert_allclose(network.log_odds(table)[:20], expected, atol=0.01)
