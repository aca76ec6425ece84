"""Taking X and the vectors that go with it, and finding columns in X."""

import inspect
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from ._columns import check_distinct, spell

Data: TypeAlias = "pd.DataFrame | ArrayLike"
# What X had for column labels: strings, other labels such as integers, or none, as an array has.
Labels = Literal["strings", "other", "none"]

# scikit-learn 1.6 renamed this argument.
_FINITE = "ensure_all_finite" if "ensure_all_finite" in inspect.signature(check_array).parameters else (
    "force_all_finite"
)


@dataclass(frozen=True)
class Frame:
    data: pd.DataFrame
    # Of each column, as the command and its results spell it.
    names: list[str]
    labels: Labels

    def series(self, position: int) -> pd.Series:
        return self.data.iloc[:, position]

    def find(self, column: object, argument: str) -> int:
        """Return the position of a column that is given by its name, or by its position."""
        if isinstance(column, numbers.Integral) and not isinstance(column, bool):
            if not -len(self.names) <= int(column) < len(self.names):
                raise ValueError(f"{argument} names the column at {column}, and X has {len(self.names)}: count from 0")
            return int(column) % len(self.names)
        if not isinstance(column, str):
            raise TypeError(f"{argument} takes a column of X by its name or position, not a {type(column).__name__}")
        if not self.has(column):
            raise ValueError(f"{argument} names {column!r}, which is not in X: its columns are {listing(self.names)}")
        return self.names.index(spell(column))

    def find_all(self, columns: object, argument: str) -> list[int]:
        """As find, for none, one or several. A string that is no column's name may list some with commas."""
        if columns is None:
            return []
        if isinstance(columns, str):
            columns = [columns] if self.has(columns) else columns.split(",")
        return [self.find(column, argument) for column in (columns if isinstance(columns, Iterable) else [columns])]

    def has(self, name: str) -> bool:
        return spell(name) in self.names

    def vector(self, values: ArrayLike, argument: str) -> pd.Series:
        """Return an argument that has a value for each row. Like y, it goes by position and not by index."""
        if not isinstance(values, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray)):
            values = np.asarray(values, dtype=object if isinstance(values, (list, tuple)) else None)
        shape = np.shape(values)
        if shape != (len(self.data),):
            raise ValueError(f"{argument} has the shape {shape}: give it one value for each of {len(self.data)} rows")
        return pd.Series(values)


def as_frame(X: Data, least_rows: int) -> Frame:
    to_pandas = getattr(X, "to_pandas", None)  # Polars and Arrow tables have it.
    data = X if to_pandas is None else to_pandas()
    if not isinstance(data, pd.DataFrame):
        if isinstance(data, (list, tuple)):
            data = np.array(data, dtype=object)  # Else one string would make strings of all the numbers.
        if isinstance(data, np.ma.MaskedArray):
            data = pd.DataFrame(data).to_numpy()  # which makes the masked cells missing
        array = check_array(data, dtype=None, ensure_min_samples=least_rows, input_name="X", **{_FINITE: False})
        return Frame(pd.DataFrame(array), [f"x{j}" for j in range(array.shape[1])], "none")
    if len(data) < least_rows or data.shape[1] == 0:
        raise ValueError(f"X has {len(data)} sample(s) and {data.shape[1]} feature(s), which is too few")
    names = [spell(label) or f"column_{j + 1}" for j, label in enumerate(data.columns)]
    check_distinct(data.columns, names, "the columns")
    return Frame(data, names, "strings" if all(isinstance(label, str) for label in data.columns) else "other")


def listing(names: list[str]) -> str:
    most = 20
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
