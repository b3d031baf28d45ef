"""Comparing models by their scores.

`candidates`, `scorers` and `splits` read the parameters. `predictions` fits and predicts once,
`influences` measures how the rows move each score, and `joint` holds their joint distribution, from
which `intervals` and `winner` answer. `estimator` is the shell.
"""
