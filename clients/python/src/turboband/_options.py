"""The estimators' parameters, which are the flags of ``coordinator run`` with underscores."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

# A column of X, by its name or by its position from 0.
ColumnKey = str | int
ColumnKeys = ColumnKey | Sequence[ColumnKey]
# A value of a predictor.
Value = float | str | datetime.date
# Seconds, or text such as "5m".
Duration = float | str | datetime.timedelta
FilePath = str | os.PathLike[str]


# A dataclass gives the explicit __init__ that scikit-learn reads. Its repr and equality are left to scikit-learn.
@dataclass(kw_only=True, repr=False, eq=False)
class JobOptions:
    """What shapes the result. None leaves the choice to the command."""

    # Columns
    features: ColumnKeys | None = None
    exclude: ColumnKeys | None = None
    categorical: ColumnKeys | None = None
    weights: ColumnKey | None = None
    exposure: ColumnKey | None = None
    offset: ColumnKey | None = None
    group: ColumnKey | None = None
    frequency: ColumnKey | None = None
    trials: ColumnKey | None = None
    strata: ColumnKey | None = None
    missing: Literal["drop", "error", "model"] = "drop"

    # Model
    method: str = "turbo"
    basis: Literal["auto", "linear", "cubic"] = "auto"
    penalty: float | None = None
    min_span: int | None = None
    end_span: int | None = None
    max_knots: int | None = None
    roughness: float | Literal["auto"] | None = None
    degree: int = 1
    polish: bool = False
    bass: float = 0
    df: float | None = None
    knots: Mapping[ColumnKey, Sequence[Value]] | None = None
    interactions: Sequence[tuple[ColumnKey, ColumnKey]] | None = None

    # Shapes
    linear: ColumnKeys | None = None
    increasing: ColumnKeys | None = None
    decreasing: ColumnKeys | None = None
    cyclic: Mapping[ColumnKey, tuple[Value, Value]] | None = None

    # Bootstrap
    replicates: int = 1000
    keep_replicates: int | None = None
    seed: int = 1
    level: float = 0.95
    resample: Literal["rows", "wild", "groups", "blocks"] | None = None
    block_length: int | None = None

    # Tuning
    tune: str | Sequence[str] | None = None
    penalty_grid: Sequence[float] | None = None
    min_span_grid: Sequence[int] | None = None
    roughness_grid: Sequence[float] | None = None
    size_grid: Sequence[int] | None = None
    folds: int = 10
    repeats: int = 1
    one_se: bool = False
    nested: bool = False


@dataclass(kw_only=True, repr=False, eq=False)
class Options(JobOptions):
    """Those, and where the job runs. Passwords and tokens come from the environment, to stay out of pickles."""

    progress: bool = True
    threads: int | None = None
    memory: int | str | None = None
    kernel: str | None = None
    state: FilePath | None = None

    # Cluster
    nats: str | None = None
    user: str | None = None
    creds: FilePath | None = None
    nkey: FilePath | None = None
    tlscert: FilePath | None = None
    tlskey: FilePath | None = None
    tlsca: FilePath | None = None
    js_domain: str | None = None
    replicas: int | None = None
    storage: int | str | None = None
    retain: Duration | None = None
    priority: int | None = None
    label: Mapping[str, str] | None = None
    deadline: Duration | None = None
    memory_wait: Duration | None = None


PARAMETERS = """
    Parameters
    ----------
    Each is the flag of ``coordinator run`` with that name, and None leaves the choice to the command. A column of X
    is given by its name, or by its position from 0.

    method : {"turbo", "mars", "supsmu", "pseudospline", "rcs"}
    replicates, seed, level
        The number of resamples, of which 0 gives no bands; their seed; and the level of the bands and intervals.
    resample : {"rows", "wild", "groups", "blocks"}
        By default "groups" if there are groups, and else "rows". Blocks have ``block_length`` rows.
    keep_replicates : int
        Keep only this many of the replicates' models, which makes a pickle smaller.
    missing : {"drop", "error", "model"}
        What a missing cell does. Under "drop", a new row that lacks a cell that the model needs has no prediction.
    features, exclude, categorical : columns
        The predictors, by default all; those to leave out; and those whose numbers are labels.
    exposure, offset : column
        The mean is proportional to the first. The second is added on the link's scale.
    weights, group, strata, frequency, trials : column
        Case weights; subjects; levels to resample within; and the rows, or the trials, that a row stands for.
    linear, increasing, decreasing : columns
        The predictors whose curves have that shape.
    cyclic, knots : dict
        Like ``{"hour": (0, 24)}``; and for "rcs", like ``{"age": [20, 40, 60]}``.
    degree, interactions
        For "mars": the most predictors in a term, and the only pairs that may multiply, like ``[("a", "b")]``.
    penalty, roughness, min_span, end_span, max_knots, basis, polish
        How "turbo" and "mars" place knots. A higher penalty or roughness is smoother.
    bass, df
        The smoothness of "supsmu", and of "pseudospline".
    tune : one or more of "penalty", "size", "min_span" and "roughness"
        What to choose by cross-validation, with ``folds``, ``repeats``, ``one_se``, ``nested`` and the grids.
    progress : bool
        Show the progress of a job that takes over two seconds, on standard error.
    threads, memory, kernel, state
        The cores, by default all; the memory, like "4GiB"; the vector kernel; and a folder to resume from.
    nats : str
        The URL of a NATS server, whose workers then do the job. The parameters after it are the job's terms there.

    Attributes
    ----------
    bands_, slopes_, surfaces_, cv_ : DataFrame
        The curves, their slopes, the two-way effects and the tuning's errors.
    summary_ : dict
        The model, each predictor's ``estimate_importance`` and ``p_value``, the errors and the warnings.
    feature_importances_, n_features_in_, feature_names_in_
"""
