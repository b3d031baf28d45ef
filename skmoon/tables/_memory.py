"""Either table for a frame in memory."""

import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Data, Ints
from skmoon._input.samples import refuse_flaws
from skmoon.exceptions import InputError
from skmoon.tables._cells import read_cells
from skmoon.tables._effects import plan_effects
from skmoon.tables._fits import Job, run
from skmoon.tables._frames import Frame, Labels, codes_of, control_place
from skmoon.tables._intervals import plan_intervals
from skmoon.tables._query import Query
from skmoon.tables._results import Key, Row, finish


def table_in_memory(frame: Frame, query: Query) -> Data:
    if not len(frame):
        raise InputError("The data have no rows.")
    segments, arms = Labels.of(frame, query.by), read_arms(frame, query)
    control = 0 if query.effect is None else control_place(arms.table, query)
    cells = np.where(arms.codes < 0, -1, segments.codes * len(arms) + arms.codes)
    found = rows_in_memory(frame, query, cells, (len(segments), len(arms)), control)
    return finish(found, segments.table, arms.table, query)


def read_arms(frame: Frame, query: Query) -> Labels:
    """The arms, with the code -1 for a row that has none."""
    arms = Labels.of(frame, query.labels[len(query.by) :])
    if query.effect is None or codes_of(arms.table, "0")[-1] >= 0:
        return arms
    is_missing = arms.codes == len(arms) - 1
    name, policy = f"Column {query.effect.arm!r}", query.options["nan_policy"]
    refuse_flaws(name, int(is_missing.sum()), 0, policy)
    return Labels(arms.table[:-1], np.where(is_missing, -1, arms.codes))


def rows_in_memory(
    frame: Frame, query: Query, cells: Ints, shape: tuple[int, int], control: int
) -> dict[Key, Row]:
    found: dict[Key, Row] = {}
    jobs: list[Job] = []
    for own in read_cells(frame, query, cells, shape):
        with quiet():
            rows, left = plan_intervals(own) if query.effect is None else plan_effects(own, control)
        found |= rows
        jobs += left
    return found | run(jobs, query.runner)
