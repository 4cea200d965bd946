"""Which of a file's arrays are signals, and which of those is the ECG."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ecgreview.formats.arrays.markers import is_of_markers
from ecgreview.formats.arrays.tree import Numbers, Place, Tree, plain
from ecgreview.formats.recordings.text.headings import Heading, parse_heading
from ecgreview.formats.shared.channel_names import kind_of, says_nothing
from ecgreview.formats.shared.limits import MAX_CHANNELS, check_channel_count
from ecgreview.formats.tables.table import Shape
from ecgreview.model.lead_names import standard_name

# The checksum covers the columns that these two admit, so they must never change.
FEWEST_SAMPLES = 64
_SURVEYED_ROWS = 1 << 16
# An array this much shorter than another is a template or a measure, and no rival to it.
_MINOR_SHARE = 0.1

# Patterns for `plain` names.
_COLUMN_NAMES = r"(chan|channel|ch|lead|signal|sig|column)?(label|name)s|label|leads|channels|columns"
_SENSOR = r"sensor|sensortype|modality|type|signaltype|label"
_ANY_ARRAY = re.compile(r"val|sig|signals?|wave(form)?s?|traces?|recording|dataset|trial|rawdata|\d+")
_OTHER_SIGNAL = re.compile(
    r"(resp|rsp|ppg|pleth|bvp|eda|gsr|emg|eeg|eog|a?bp|temp|spo2|gyr|ibi).*|rri?|hr|labels?"
)


@dataclass(frozen=True, eq=False)
class Array:
    """`shapes` describe the start of its columns. `name` tells it from the file's other arrays."""

    place: Place
    numbers: Numbers
    shapes: Sequence[Shape]
    name: str = ""

    @property
    def heading(self) -> Heading:
        return parse_heading(self.place[-1])

    @property
    def waves(self) -> list[int]:
        """The columns that hold neither times nor counts nor only 0 and 1."""
        return [
            n for n, each in enumerate(self.shapes) if not (each.is_ramp or each.is_counter or each.is_binary)
        ]


def long_arrays(path: Path, tree: Tree) -> list[Array]:
    found = {
        at: each
        for at, each in tree.values.items()
        if isinstance(each, Numbers) and each.rows >= FEWEST_SAMPLES
    }
    # An array that is too wide, such as a spectrogram, is in the way only if it is all there is.
    found = {at: each for at, each in found.items() if each.width <= MAX_CHANNELS} or found
    check_channel_count(path, sum(each.width for each in found.values()))
    arrays = []
    for place, numbers in found.items():
        shapes = [Shape() for _ in range(numbers.width)]
        for start in range(0, min(numbers.rows, _SURVEYED_ROWS), 4096):
            for column, shape in enumerate(shapes):
                shape.add(numbers.read(column, start, min(start + 4096, numbers.rows)))
        arrays.append(Array(place, numbers, shapes))
    return arrays


def signal_arrays(tree: Tree, arrays: Sequence[Array]) -> list[Array]:
    """Those that are not times, beats or labels, each with the shortest name that is its own."""

    def is_signal(array: Array) -> bool:
        if is_of_markers(array.place) or array.heading.is_time or array.heading.is_counter:
            return False
        is_flat = all(each.low == each.high for each in array.shapes)
        return bool(array.waves) or (is_flat and (_says_ecg(tree, array) or len(arrays) == 1))

    signals = [each for each in arrays if is_signal(each)]
    depths = dict.fromkeys(signals, 1)
    for _ in range(max((len(each.place) for each in signals), default=0)):
        uses = Counter(_name(each, depth) for each, depth in depths.items())
        depths = {each: depth + (uses[_name(each, depth)] > 1) for each, depth in depths.items()}
    return [replace(each, name=_name(each, depth)) for each, depth in depths.items()]


def _name(array: Array, depth: int) -> str:
    """A group may be named after a patient, so its name is used only where it tells arrays apart."""
    *above, own = array.place
    if depth == 1 and above and _is_featureless(own) and kind_of(above[-1], "") == "ecg":
        return f"ECG {own}" if own.isdigit() else standard_name(above[-1]) or "ECG"
    count = max(depth, 2) if own.isdigit() else depth
    return ".".join((*above, array.heading.name or own)[-count:])


def _is_featureless(name: str) -> bool:
    return says_nothing(name, "") or _ANY_ARRAY.fullmatch(plain(name)) is not None


def column_names(tree: Tree, array: Array) -> list[str]:
    """Empty if the file gives none."""
    if array.numbers.width == 1 and not _is_featureless(array.place[-1]):
        return []
    names = tree.texts_near(array.place, _COLUMN_NAMES, array.numbers.width)
    # A lone label may be a diagnosis, or belong to another array.
    return names if len(names) > 1 or (names and kind_of(*parse_heading(names[0])) == "ecg") else []


def has_ecg_sensor(tree: Tree, array: Array) -> bool:
    sensors = (
        each for each in tree.within(array.place, _SENSOR) if isinstance(each, list) and len(each) == 1
    )
    return any(kind_of(sensor, "") == "ecg" for (sensor,) in sensors)


def _says_ecg(tree: Tree, array: Array) -> bool:
    names = [array.place[-1], *column_names(tree, array)]
    if _is_featureless(array.place[-1]):
        names += array.place[-2:-1]
    return has_ecg_sensor(tree, array) or any(kind_of(*parse_heading(name)) == "ecg" for name in names)


def _says_other(tree: Tree, array: Array) -> bool:
    names = [*array.place[-2 if _is_featureless(array.place[-1]) else -1 :]]
    names += [each[0] for each in tree.within(array.place, "sensor") if isinstance(each, list) and each]
    return any(
        _OTHER_SIGNAL.fullmatch(plain(name)) or kind_of(name, "") == "accelerometer"
        for name in names
        if name != "ax"
    )


def likeliest(tree: Tree, signals: Sequence[Array]) -> tuple[list[Array], bool]:
    """The arrays that may hold the ECG, and whether they surely do."""
    longest = max(each.numbers.rows for each in signals)
    named = [
        each for each in signals if _says_ecg(tree, each) and each.numbers.rows > _MINOR_SHARE**2 * longest
    ]
    likely = named or [each for each in signals if not _says_other(tree, each)]
    if not likely:
        return list(signals), False
    longest = max(each.numbers.rows for each in likely)
    likely = [each for each in likely if each.numbers.rows > _MINOR_SHARE * longest]
    leads = {standard_name(each.name) or (has_ecg_sensor(tree, each) and each.name) for each in likely}
    are_leads_of_one = all(leads) and len(leads) == len(likely)
    return likely, len(likely) == 1 or are_leads_of_one
