"""Measurements behind the figures in the docs. `python -m benchmarks` lists them.

A benchmark is a module in a family's folder that has a `main` function. The first line of its
docstring describes it.
"""
