"""Comparing models by their scores.

`candidates`, `scorers` and `splits` read the parameters, and `predictions` fits and predicts;
`stored` reads predictions or scores in their place. `study` measures how the rows move each score,
by `influences` or by `halves`, and `ratings` does so for matches. `joint` holds the scores' joint
distribution, with what `training` adds in cross-validation and `crossed` for several factors. From
it `intervals`, `winner` and `ranks` answer, by the values of `critical`. `estimator` is the shell.
"""
