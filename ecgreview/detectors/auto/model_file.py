"""A model's file: JSON with numbers and names, never code."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from ecgreview.detectors.auto.first_release.model import FirstModel
from ecgreview.detectors.auto.model import Model
from ecgreview.model.errors import FileError
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import parse_document, read_if_present
from ecgreview.system.resources import resource_path

SHIPPED_FILE = "auto-model.json"
_KIND = "ecgreview auto model"
_LARGEST_BYTES = 16 << 20

AnyModel = Model | FirstModel


@cache
def shipped_model() -> Model:
    """Its digest is taken on trust: checking it would hold up every process's start, so a test does."""
    document = json.loads(resource_path(SHIPPED_FILE).read_bytes())
    model = Model.from_document(document)
    vars(model)["digest"] = document["digest"]
    return model


def save_model(model: AnyModel, path: Path) -> None:
    document = {
        "format_version": model.format_version,
        "kind": _KIND,
        "feature_set": model.feature_set,
        "digest": model.digest,
        **model.numbers(),
        "fitted_on": sorted(model.fitted_on),
    }
    write_atomically(path, json.dumps(document, separators=(",", ":")) + "\n", durable=True)


def is_model_file(path: Path) -> bool:
    """By its opening alone, so that a damaged or outdated model counts."""
    try:
        with path.open("rb") as file:
            return _KIND.encode() in file.read(200)
    except OSError:
        return False


def load_model(path: Path) -> AnyModel:
    remedy = "name a file that 'ecgreview train' wrote"
    if not path.is_file():
        raise FileError(path, "is not a file" if path.exists() else "does not exist", remedy)
    if path.stat().st_size > _LARGEST_BYTES:
        raise FileError(path, "is too large to be a model", remedy)

    def build(document: dict[str, Any]) -> AnyModel:
        if document.get("kind") != _KIND:
            raise FileError(path, "is not a trained model", remedy)
        if document["feature_set"] not in (Model.feature_set, FirstModel.feature_set):
            raise FileError(path, "was trained on the features of another release", "train it again")
        model = (Model if document["feature_set"] == Model.feature_set else FirstModel).from_document(
            document
        )
        if model.digest != document["digest"]:
            raise ValueError("its numbers do not match their digest")
        return model

    return parse_document(path, read_if_present(path) or b"", Model.format_version, build)
