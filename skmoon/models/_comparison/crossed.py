"""A comparison on crossed factors, joined from those on each factor alone."""

from collections.abc import Callable

import numpy as np

from skmoon._designs.crossed import one_way
from skmoon._input.samples import Sample
from skmoon.models._comparison.study import Comparison


def across_factors(sample: Sample, compare: Callable[[Sample], Comparison]) -> Comparison:
    """The variance is max(V1 + V2 - Vcells, V1, V2) (MacKinnon, Nielsen and Webb 2024)."""
    if len(sample.factors) < 2:
        return compare(sample)
    *factors, cells = map(compare, one_way(sample))
    joints = [each.joint for each in (*factors, cells)]
    unit = max(joint["unit"] for joint in joints)
    *own, of_cells = (joint["variances"] * (joint["unit"] / unit) ** 2 for joint in joints)
    # Each further factor counts the cells once more.
    variances = np.maximum(np.sum(own, axis=0) - (len(own) - 1) * of_cells, np.max(own, axis=0))
    # Student's quantiles are averaged by the variances, as by Cochran (1964). Satterthwaite's rule
    # trusts a factor of few levels too much when its variance happens to be small.
    shares = (np.array(own) + 1e-300) / np.sum(np.array(own) + 1e-300, axis=0)
    freedom = 1 / np.sum(shares / [joint["freedom"] for joint in joints[:-1]], axis=0)
    joint = joints[0].copy()
    joint["unit"], joint["variances"], joint["freedom"] = unit, variances, freedom
    covariances = [each["covariance"] * (each["unit"] / unit) ** 2 for each in joints[:-1]]
    joint["covariance"] = np.sum(covariances, axis=0)
    joint["covariance_freedom"] = min(each["covariance_freedom"] for each in joints)
    doubts = [doubt for each in factors for doubt in each.doubts]
    basis = " by ".join(each.basis.removesuffix(" groups") for each in factors) + " groups"
    return cells._replace(joint=joint, doubts=doubts, basis=basis)
