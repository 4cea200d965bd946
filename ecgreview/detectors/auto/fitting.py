"""Growing trees with LightGBM."""

from collections.abc import Sequence
from typing import Any

from ecgreview.detectors.auto.forest import MOST_LEAVES, Forest, Split, Tree
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.work import Work

_SETTINGS = {
    "objective": "cross_entropy",
    "num_leaves": MOST_LEAVES,
    "max_bin": 31,
    "min_data_in_leaf": 60,
    "lambda_l2": 20.0,
    "feature_fraction": 0.6,
    # Where the base is sure and wrong, an unbounded step would overshoot.
    "max_delta_step": 3.0,
    "deterministic": True,
    "force_col_wise": True,
    "verbosity": -1,
}


def grow(
    names: Sequence[str],
    table: Floats,
    targets: Floats,
    work: Work,
    *,
    trees: int,
    rate: float,
    seed: int,
    base: Floats,
) -> Forest:
    """Trees that correct the log-odds `base` towards `targets`, 0 or 1, for the columns of `table`."""
    try:
        import lightgbm
    except (ImportError, OSError) as error:
        raise EcgReviewError(
            f"training needs LightGBM, which cannot be loaded ({str(error).splitlines()[0]}); "
            "install OpenMP with 'apt install libgomp1' or 'brew install libomp'"
        ) from error
    settings = _SETTINGS | {"learning_rate": rate, "seed": seed, "num_threads": work.threads}
    examples = lightgbm.Dataset(table.T, targets, init_score=base)
    booster = lightgbm.train(
        settings, examples, trees, callbacks=[lambda state: work.progress((state.iteration + 1) / trees)]
    )
    return Forest([_tree(each["tree_structure"], names) for each in booster.dump_model()["tree_info"]])


def _tree(root: dict[str, Any], names: Sequence[str]) -> Tree:
    splits: list[Split] = []
    leaves: list[float] = []

    def walk(node: dict[str, Any]) -> None:
        if "leaf_value" in node:
            leaves.append(round(float(node["leaf_value"]), 5))
            return
        first = len(leaves)
        walk(node["left_child"])
        splits.append(
            Split(names[node["split_feature"]], float(f"{node['threshold']:.7g}"), first, len(leaves))
        )
        walk(node["right_child"])

    walk(root)
    return Tree(tuple(splits), tuple(leaves))
