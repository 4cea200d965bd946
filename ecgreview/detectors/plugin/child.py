"""The child process that imports and calls a plug-in. Leads come in as pickles, and masks go out as JSON."""

import base64
import json
import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ecgreview.detectors.plugin.process import Source
from ecgreview.model.arrays import Floats
from ecgreview.model.assessment import FINAL, MISSING
from ecgreview.model.intervals import Intervals

_EXPECTED = "return a boolean or a score from 0 to 1 for each sample, or a dict of such arrays by layer name"
_SCORE = "score"
_LONGEST_MESSAGE = 300


class _Refusal(Exception):
    """What is wrong with the plug-in, to follow its name in a sentence."""


def serve() -> None:
    # The plug-in may print and read as it likes: the pipes move out of its way.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[tuple[Source, Floats, float, float]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        outgoing.write(json.dumps(_answer(*requests.get())).encode() + b"\n")
        outgoing.flush()


def _listen(incoming: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:  # The program has gone, and a plug-in that hangs must not outlive it.
        os._exit(0)


def _answer(source: Source, values: Floats, fs: float, threshold: float) -> dict[str, Any]:
    try:
        result = _function(source)(np.array(values), fs)
        layers = result if isinstance(result, Mapping) else {"artifact": result}
        for name in layers:
            if not isinstance(name, str) or not name.strip() or name in (FINAL, MISSING):
                raise _Refusal(f"returned a layer named {name!r}; choose another name")
        return _reply({name: _checked(layer, values) for name, layer in layers.items()}, threshold)
    except _Refusal as refusal:
        return {"error": str(refusal)}
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).is_relative_to(source.place)]
        where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        text = " ".join(str(error).split())[:_LONGEST_MESSAGE]
        return {"error": f"raised {type(error).__name__}{': ' * bool(text)}{text}{where}"}


@cache
def _function(source: Source) -> Callable[[Floats, float], object]:
    if source.folder:
        # Last, so that no file beside the plug-in takes the place of a library.
        sys.path.append(str(source.folder))
        top, file = source.module.partition(".")[0], source.place
        file = file / "__init__.py" if file.is_dir() else file
        if file.is_file() and (spec := spec_from_file_location(top, file)) and spec.loader:
            sys.modules[top] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[top])
    function: Any = import_module(source.module)
    for name in source.function.split("."):
        function = getattr(function, name, None)
    if not callable(function):
        raise _Refusal(f"is not there: {source.module} has no function '{source.function}'")
    return function


def _checked(result: object, values: Floats) -> NDArray[Any]:
    try:
        layer = np.asarray(result)
    except ValueError:
        layer = np.empty(())
    if layer.ndim == 0 or layer.dtype.kind not in "biuf":
        raise _Refusal(f"returned {type(result).__name__}, which is no mask; {_EXPECTED}")
    if layer.shape != values.shape:
        raise _Refusal(f"returned shape {layer.shape} for {len(values)} samples; {_EXPECTED}")
    if not (((layer >= 0) & (layer <= 1)) | (np.isnan(layer) & np.isnan(values))).all():
        raise _Refusal(f"returned values other than 0 and 1 and those between; {_EXPECTED}")
    return layer


def _reply(layers: Mapping[str, NDArray[Any]], threshold: float) -> dict[str, Any]:
    """Floats are scores, and the highest is the sample's. One named `score` leaves the mask to the others."""
    scores = {name: layer for name, layer in layers.items() if layer.dtype.kind == "f"}
    if _SCORE in scores:
        scores = {_SCORE: scores[_SCORE]}
        if len(layers) > 1 and not np.isin(layers[_SCORE], (0, 1)).all():
            layers = {name: layer for name, layer in layers.items() if name != _SCORE}
    masks = {name: list(Intervals.from_mask(layer >= threshold)) for name, layer in layers.items()}
    highest = np.max(list(scores.values()), axis=0).astype("<f8").tobytes() if scores else None
    return {"masks": masks, "scores": highest and base64.b64encode(highest).decode()}
