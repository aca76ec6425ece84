"""Turning pandas columns into the cells of a table whose types are stated."""

import datetime
import decimal
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

Kind = Literal["number", "date", "timestamp", "category"]

# The command would turn these into spaces, and so could merge two labels.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# The command's CSV files put an apostrophe before text that a spreadsheet would run.
_FORMULA_GUARD = re.compile(r"^'(?= *[=+@-])")
_CELLS_AT_ONCE = 200_000
_HOLDS = {"number": "numbers", "date": "dates", "timestamp": "dates", "category": "labels"}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    # By kind: float64; datetime64 in UTC; or each label as a quoted cell.
    values: NDArray[np.generic]
    # Whether the times had a zone.
    zoned: bool = False

    def cells(self, rows: slice) -> Iterable[str]:
        values = self.values[rows]
        if self.kind == "category":
            cells: list[str] = values.tolist()
            return cells
        if self.kind == "number":
            cells = list(map(repr, values.tolist()))  # the shortest text that reads back as the same double
        else:
            cells = np.datetime_as_string(values).tolist()  # type: ignore[arg-type]
        for row in np.flatnonzero(pd.isna(values)):
            cells[row] = ""
        return cells


def write_csv(out: IO[bytes], table: Sequence[Column]) -> None:
    if not table:
        return
    out.write((",".join(_quote(column.name) for column in table) + "\n").encode())
    step = max(_CELLS_AT_ONCE // len(table), 1)
    for start in range(0, len(table[0].values), step):
        rows = zip(*(column.cells(slice(start, start + step)) for column in table))
        out.write(("\n".join(map(",".join, rows)) + "\n").encode())


def convert(name: str, series: pd.Series, kind: Kind | None = None) -> Column:
    """Return the series as a column of the kind that its values have. One that is given must suit them."""
    if kind == "category":
        return _labels(name, series)
    if kind is not None and series.isna().all():
        return Column(name, kind, np.full(len(series), np.nan if kind == "number" else np.datetime64("NaT", "D")))
    holds = _holds(name, series)
    if kind is not None and holds != _HOLDS[kind]:
        raise ValueError(
            f"the column {name!r} holds {holds} (dtype {series.dtype}), and must hold {_HOLDS[kind]}: "
            f"convert it, as with pandas.{'to_numeric' if kind == 'number' else 'to_datetime'}"
        )
    if holds == "labels":
        return _labels(name, series)
    return _dates(name, series) if holds == "dates" else _numbers(name, series)


def spell(value: object) -> str:
    """Return a value as the text of a name, a label or a flag. 1 and 1.0 are alike, as a gap makes integers floats."""
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (float, np.floating)):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) <= 2**63 else repr(number)
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.timezone.utc)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(value))


def unguard(text: str) -> str:
    """Return a cell of the command's CSV files without the apostrophe that may guard it."""
    return _FORMULA_GUARD.sub("", text)


def check_distinct(values: Iterable[object], texts: Iterable[str], what: str) -> None:
    """Refuse two names or labels that would be one in the results."""
    seen: dict[str, object] = {}
    for value, text in zip(values, map(unguard, texts)):
        if text in seen:
            raise ValueError(f"{what} {seen[text]!r} and {value!r} cannot be told apart: rename one")
        seen[text] = value


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _holds(name: str, series: pd.Series) -> str:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return "labels"
    if types.is_complex_dtype(dtype):
        raise ValueError(f"Complex data not supported: split the column {name!r} into its real and imaginary parts")
    if types.is_numeric_dtype(dtype) or dtype.kind == "m":
        return "numbers"
    if dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
        return "dates"
    examples = {type(value): value for value in series.dropna().tolist()}
    held = {_value_holds(name, value): value for value in examples.values()}
    if len(held) > 1:
        mixture = " and ".join(f"{holds} such as {value!r}" for holds, value in held.items())
        raise ValueError(f"the column {name!r} mixes {mixture}: convert it to one type, or name it in categorical")
    return next(iter(held), "numbers")


def _value_holds(name: str, value: object) -> str:
    if isinstance(value, (str, pd.Interval)):
        return "labels"
    if isinstance(value, (datetime.date, np.datetime64)):
        return "dates"
    if isinstance(value, (numbers.Real, decimal.Decimal, np.bool_)) and not isinstance(value, np.timedelta64):
        return "numbers"
    raise TypeError(
        f"the column {name!r} holds a {type(value).__name__}, "
        "and each cell of an argument must be a string, a date or a number: convert it, or leave it out"
    )


def _numbers(name: str, series: pd.Series) -> Column:
    if series.dtype.kind == "m":
        series = series / pd.Timedelta(seconds=1)
    present = series.notna().to_numpy(dtype=bool)
    values = np.full(len(series), np.nan)
    values[present] = np.asarray(series[present], dtype=np.float64)
    return Column(name, "number", values)


def _dates(name: str, series: pd.Series) -> Column:
    """As in a file, times that are all midnights are dates."""
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        zoned = True
        times = series.dt.tz_convert(None).to_numpy()
    elif isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
        zoned = False
        times = series.to_numpy()
    else:
        zones = {getattr(value, "tzinfo", None) is not None for value in series.dropna()}
        if len(zones) > 1:
            raise ValueError(f"the column {name!r} has times with and without a zone: give them all one")
        zoned = True in zones
        texts = ["NaT" if pd.isna(value) else spell(value).removesuffix("+00:00") for value in series]
        times = np.array(texts, dtype="datetime64[us]")
    days = times.astype("datetime64[D]")
    if np.all((days == times) | np.isnat(times)):
        return Column(name, "date", days, zoned)
    return Column(name, "timestamp", times, zoned)


def _labels(name: str, series: pd.Series) -> Column:
    codes, levels = pd.factorize(series.array)
    labels = [spell(level) for level in levels]
    check_distinct(levels, labels, f"in the column {name!r}, the labels")
    cells = np.array([*map(_quote, labels), ""], dtype=object)  # The code of a missing cell is -1.
    return Column(name, "category", cells[codes])
