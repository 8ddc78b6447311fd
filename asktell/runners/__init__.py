"""Evaluate a function or a command until a study is done: here, on an executor or on Dask."""

from asktell.runners.function import optimize

__all__ = ["optimize"]
