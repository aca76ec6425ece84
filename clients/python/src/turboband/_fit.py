"""Making the table and the flags of a fit, and running it."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike

from ._columns import Column, Kind, convert, spell
from ._command import run, workspace
from ._errors import warn
from ._flags import flags
from ._folder import Files, read_folder
from ._frames import Frame

# The parameters that give a column of X another part than a predictor's, and what the column then holds.
_ROLES: dict[str, Kind] = {
    "weights": "number",
    "exposure": "number",
    "offset": "number",
    "frequency": "number",
    "trials": "number",
    "group": "category",
    "strata": "category",
}
# The role of each of fit's vectors.
_VECTORS = {"sample_weight": "weights", "groups": "group", "exposure": "exposure", "offset": "offset"}
_MANY_LEVELS = 20


class Table:
    """The columns in use, and the flags that give them their parts."""

    def __init__(
        self,
        frame: Frame,
        target: pd.Series,
        vectors: Mapping[str, ArrayLike | None],
        parameters: Mapping[str, object],
    ) -> None:
        self.columns: list[Column] = []
        # The position of each role's column in the table, from 1.
        self.roles: dict[str, int] = {}
        self._frame = frame
        self._parameters = parameters
        target_name = spell(target.name) if isinstance(target.name, str) and target.name else "y"
        named = {role: parameters[role] for role in _ROLES if parameters[role] is not None}
        strata = named.get("strata")
        by_target = isinstance(strata, str) and strata in ("y", target_name) and not frame.has(strata)
        if by_target:
            del named["strata"]
        self._add_from_frame({role: frame.find(column, role) for role, column in named.items()})
        self._add_vector("target", target_name, target, "number")
        if by_target:
            self.roles["strata"] = self.roles["target"]
        for argument, values in vectors.items():
            role = _VECTORS[argument]
            if values is not None and role in self.roles:
                raise ValueError(f"{argument} is given to fit, and the parameter {role} names a column: drop one")
            if values is not None:
                self._add_vector(role, argument, frame.vector(values, argument), _ROLES[role])

    def _add_from_frame(self, roles: Mapping[str, int]) -> None:
        frame = self._frame
        chosen = self._parameters["features"]
        others = set(range(len(frame.names))) - set(roles.values())
        predictors = others if chosen is None else set(frame.find_all(chosen, "features"))
        predictors -= set(frame.find_all(self._parameters["exclude"], "exclude"))
        if not predictors:
            raise ValueError("no column of X is left as a predictor: check features and exclude")
        kinds: dict[int, Kind] = {j: _ROLES[role] for role, j in roles.items() if j not in predictors}
        for j in predictors.intersection(frame.find_all(self._parameters["categorical"], "categorical")):
            kinds[j] = "category"
        used = sorted(predictors.union(roles.values()))
        self.columns = [convert(frame.names[j], frame.series(j), kinds.get(j)) for j in used]
        for j, column in zip(used, self.columns):
            if column.kind == "category" and j not in kinds:
                _warn_if_hardly_repeated(column.name, frame.series(j))
        self.roles = {role: used.index(j) + 1 for role, j in roles.items()}
        shared = not predictors.isdisjoint(roles.values())
        self._features = [at + 1 for at, j in enumerate(used) if j in predictors] if shared else []

    def _add_vector(self, role: str, name: str, values: pd.Series, kind: Kind) -> None:
        while self._frame.has(name) or any(column.name == name for column in self.columns):
            name += "_"
        self.columns.append(convert(name, values, kind))
        self.roles[role] = len(self.columns)

    def flags(self) -> list[str]:
        """Return all the flags of the job."""
        handled = {*_ROLES, "features", "exclude", "categorical", "nats", "progress"}
        rest = {name: value for name, value in self._parameters.items() if name not in handled}
        if rest["resample"] is None and "group" in self.roles:
            rest["resample"] = "groups"
        parts = [*self.roles.items(), *(("features", position) for position in self._features)]
        return [f"--{role}=#{position}" for role, position in parts] + flags(rest, self._frame)


def _warn_if_hardly_repeated(name: str, labels: pd.Series) -> None:
    """The command trusts a stated category, but plain strings may be ids, or dates that were never parsed."""
    levels = labels.nunique()
    if levels >= _MANY_LEVELS and labels.count() < 2 * levels and not isinstance(labels.dtype, pd.CategoricalDtype):
        warn(
            f"the column {name!r} has {levels} labels in {labels.count()} rows, and each gets an effect of its own: "
            "convert it if it holds numbers or dates, name it in exclude if it is an id, or else name it in categorical"
        )


def fit(table: Table, nats: str | None, progress: bool) -> Files:
    if "weights" in table.roles and not table.columns[table.roles["weights"] - 1].values.any():
        raise ValueError("every weight is zero, which leaves no row to fit: check sample_weight")
    with workspace() as work:
        run(["run", "-", f"--out={work / 'results'}", *table.flags()], work, table.columns, nats, progress)
        return read_folder(work / "results")
