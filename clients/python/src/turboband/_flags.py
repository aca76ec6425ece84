"""Spelling the parameters as flags. The command checks their values."""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping

import numpy as np

from ._columns import spell
from ._frames import Frame

_LISTS = ("tune", "penalty_grid", "min_span_grid", "roughness_grid", "size_grid")
_SHAPES = ("linear", "increasing", "decreasing")
_DURATIONS = ("retain", "deadline", "memory_wait")


def flags(parameters: Mapping[str, object], frame: Frame) -> list[str]:
    return [
        f"--{name.replace('_', '-')}={word}"
        for name, value in parameters.items()
        if value is not None
        for word in _words(name, value, frame)
    ]


def _words(name: str, value: object, frame: Frame) -> list[str]:
    """Return the flag's value for each time that it is given."""
    if name in _LISTS:
        return [_scalar(name, item).replace("_", "-") for item in _items(value)]
    if name in _SHAPES:
        return [_in_list(name, frame.names[j]) for j in frame.find_all(value, name)]
    if name == "interactions":
        return [_pair(item, frame) for item in _items(value)]
    if name in ("cyclic", "knots", "label"):
        return _assignments(name, value, frame)
    if name in _DURATIONS and isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if name in _DURATIONS and isinstance(value, numbers.Real):
        return [f"{float(value):f}s"]
    return [_scalar(name, value)]


def _items(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _scalar(name: str, value: object) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (numbers.Real, np.bool_)):
        return spell(value)
    raise TypeError(f"{name} cannot take {value!r}: give a number or a string")


def _in_list(argument: str, word: str) -> str:
    """Escape a word for a flag that splits its value at commas."""
    if "\\," in word:
        raise ValueError(f"{argument} cannot name {word!r}, which has a backslash before a comma: rename the column")
    return word.replace(",", "\\,")


def _pair(pair: object, frame: Frame) -> str:
    if isinstance(pair, str):  # as the command spells it
        return pair
    names = [frame.names[j] for j in frame.find_all(pair, "interactions")]
    if len(names) != 2:
        raise ValueError(f"interactions has {pair!r}, which is not a pair of columns: write it like [('a', 'b')]")
    _check_split(names[0], ":", "interactions", frame)
    return _in_list("interactions", ":".join(names))


def _assignments(name: str, value: object, frame: Frame) -> list[str]:
    if not isinstance(value, Mapping):
        words = [item for item in _items(value) if isinstance(item, str) and "=" in item]  # as the command spells them
        if len(words) != len(_items(value)):
            raise TypeError(f"{name} cannot take {value!r}: give a dict")
        return words
    if name == "label":
        return [f"{key}={item}" for key, item in value.items()]
    words = []
    for key, values in value.items():
        column = frame.names[frame.find(key, name)]
        _check_split(column, "=", name, frame)
        words.append(column + "=" + ",".join(map(spell, _items(values))))
    return words


def _check_split(name: str, separator: str, argument: str, frame: Frame) -> None:
    """The command splits a word at the first separator that follows a predictor's name, in any case."""
    for other in frame.names if separator in name else ():
        if name.casefold().startswith(other.casefold() + separator):
            raise ValueError(f"{argument} cannot tell the column {name!r} from {other!r}: rename one")
