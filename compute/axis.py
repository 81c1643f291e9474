"""From a measure of one series to the public function, which takes channels along an axis."""

import functools
import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compute.arrays import Array
from compute.undefined import Undefined, UndefinedWarning


def along_axis(measure: Callable[..., Any]) -> Callable[..., Any]:
    """`measure` for each series of an array, with NaN and a warning in place of `Undefined`."""
    signature = inspect.signature(measure)
    fields = getattr(signature.return_annotation, "_fields", ())
    nothing = signature.return_annotation(*[np.nan] * len(fields)) if fields else np.nan

    def one(x: ArrayLike, where: str, args: Any, kwargs: Any) -> Any:
        try:
            return measure(x, *args, **kwargs)
        except Undefined as reason:
            message = f"{measure.__name__} is undefined{where}: {reason}"
            warnings.warn(message, UndefinedWarning, stacklevel=3)
            return nothing

    @functools.wraps(measure)
    def public(x: ArrayLike, *args: Any, axis: int = -1, **kwargs: Any) -> Any:
        series = np.asarray(x)
        if series.ndim <= 1 and axis in (0, -1):
            return one(series, "", args, kwargs)
        series = np.moveaxis(series, axis, -1)
        shape, results = series.shape[:-1], []
        for index in np.ndindex(shape):
            results.append(one(series[index], f" for {list(index)}", args, kwargs))
        if not fields:
            return _stacked(results, shape)
        return type(nothing)(
            *(_stacked([r[i] for r in results], shape) for i in range(len(fields)))
        )

    axis = inspect.Parameter("axis", inspect.Parameter.KEYWORD_ONLY, default=-1, annotation=int)
    public.__signature__ = signature.replace(parameters=[*signature.parameters.values(), axis])  # type: ignore[attr-defined]
    public.__module__ = "compute"  # So that it pickles, for a pool of processes.
    return public


def _stacked(values: Sequence[ArrayLike], shape: tuple[int, ...]) -> Array:
    """One array of `shape` x the values' own shape. Shorter values are filled up with NaN."""
    arrays = [np.asarray(value) for value in values]
    if len({array.shape for array in arrays}) == 1:
        return np.reshape(arrays, shape + arrays[0].shape)
    sizes = [array.shape for array in arrays if array.ndim]
    own = tuple(map(max, zip(*sizes, strict=True)))
    out = np.full((len(arrays), *own), np.nan, np.result_type(float, *{a.dtype for a in arrays}))
    for row, array in zip(out, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return out.reshape(shape + own)
