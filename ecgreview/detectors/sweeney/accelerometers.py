"""Which channels make up which accelerometer, and how one is turned against the other."""

import re
from collections.abc import Sequence

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import NotApplicable
from ecgreview.model.record import Channel, Record

Sensor = tuple[Channel, ...]

HOW_TO_ASSIGN = "name each sensor's axes in the settings sensor_1 and sensor_2, as in --set sensor_1=X,Y,Z"

_AXIS = re.compile(r"(?:(?<![a-z])|(?<=acc)|(?<=accel)|(?<=^a))[xyz](?![a-z])")
_STANDARD_GRAVITY = 9.80665
_G_PER_UNIT = {"g": 1.0, "mg": 1e-3} | dict.fromkeys(("ms2", "mss", "msec2"), 1 / _STANDARD_GRAVITY)
# In a second of rigid motion the difference holds less than this share of the two sensors' energy.
_RIGID = 0.3


def find_sensors(record: Record, assigned: Sequence[str]) -> list[Sensor]:
    """The sensors as `assigned`, each a comma-separated list, or else as the channels' names group them."""
    sensors = [
        tuple(record.channel(name.strip()) for name in names.split(",") if name.strip()) for names in assigned
    ]
    sensors = [sensor for sensor in sensors if sensor] or _grouped(record)
    axes = [axis.name for sensor in sensors for axis in sensor]
    if not axes:
        raise NotApplicable(
            f"sweeney needs accelerometers, and this record has none; if it has, {HOW_TO_ASSIGN}"
        )
    if len(sensors) > 2 or len(set(axes)) < len(axes) or any(len(sensor) > 3 for sensor in sensors):
        raise NotApplicable(f"{', '.join(axes)} are not one or two sensors of up to 3 axes; {HOW_TO_ASSIGN}")
    return sensors


def g_per_unit(axis: Channel) -> float | None:
    return _G_PER_UNIT.get(re.sub(r"[\s/^*·.-]", "", axis.unit.lower().replace("²", "2")))


def mounting(first: Floats, second: Floats, gravity: Floats) -> Floats:
    """The rotation that takes the second sensor's axes to the first's.

    It is fitted to the seconds in which both move as one body, so that differential motion cannot bend it.

    Parameters
    ----------
    first, second
        Seconds of motion without gravity, with the shape (axes, seconds, samples).
    gravity
        The mean outer product of the two directions of gravity, or zeros if they are unknown.
    """
    energy = np.square(first).sum(axis=(0, 2)) + np.square(second).sum(axis=(0, 2))
    products = 2 * np.einsum("isk,jsk->sij", first, second) / energy[:, None, None]

    def refined(rotation: Floats) -> tuple[Floats, int]:
        for _ in range(4):
            rigid = products[1 - np.einsum("sij,ij->s", products, rotation) < _RIGID]
            rotation = _nearest_rotation(rigid.sum(axis=0) + 0.1 * gravity + 1e-3 * rotation)
        return rotation, len(rigid)

    same = np.eye(len(first))
    best, support = refined(_nearest_rotation(gravity + 1e-3 * same))
    for guess in (same, products.sum(axis=0) + 10 * len(products) * gravity + 1e-3 * same):
        rotation, seconds = refined(_nearest_rotation(guess))
        # Motion in opposite directions looks like a sensor turned round, so a turn needs clear evidence.
        if seconds > 1.5 * support + 1:
            best, support = rotation, seconds
    return best


def _nearest_rotation(matrix: Floats) -> Floats:
    """Kabsch's solution. A single axis can only be reversed."""
    left, _, right = np.linalg.svd(matrix)
    if len(matrix) == 3:
        left[:, -1] *= np.linalg.det(left @ right)
    return left @ right


def _grouped(record: Record) -> list[Sensor]:
    channels = [channel for channel in record.channels if channel.kind == "accelerometer"]
    groups: dict[str, list[Channel]] = {}
    for channel in channels:
        groups.setdefault(_AXIS.sub("", channel.name.lower()), []).append(channel)
    if len(groups) == len(channels) and len(channels) in (3, 6):  # Axes that are numbered and not lettered.
        return [tuple(channels[first : first + 3]) for first in range(0, len(channels), 3)]
    return [tuple(sorted(group, key=lambda axis: axis.name.lower())) for group in groups.values()]
