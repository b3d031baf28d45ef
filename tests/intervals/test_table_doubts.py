"""Each reason to doubt a table of replicates, just on either side of its threshold."""

import numpy as np
import pytest
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._designs.short_series import ShortSeries
from skmoon._intervals.doubts import rate_doubts, table_doubts
from tests.intervals.tools import RATIOS, ROWS, SERIES, SIZES, regular_roots, scores, table_of

WORDS = ["every resample", "like a sum", "Ties", "jumps", "drifts", "dominate", "infinite"]
WORDS += ["too narrow: use", "too narrow", "as a power", "say little", "Too few sizes"]
AT_AN_EDGE = {"reaches_estimate": True, "one_sided": 1}
LEANING = [0, 0, 1.01, 0, 0, 0]


def regular(design=ROWS, sizes=SIZES, **summaries):
    roots = regular_roots(ratios=design.ratios(sizes)[:, None])
    return table_of(roots, design, sizes, **{"deviations": 1.0} | summaries)


def kind_of(doubts):
    assert len(doubts) <= 1
    return next(word for word in WORDS if word in doubts[0].message) if doubts else None


def judged(table, rate=0.5, misfit=0.0, slow=False, risky=False, estimate=1e9):
    return table_doubts(table, *(np.array([x]) for x in (estimate, rate, misfit, slow, risky)))


def doubt_of(table, **found):
    return kind_of(judged(table, **found)[0][0])


def rate_doubt_of(table, rate=0.5, **options):
    found = rate_doubts(table, np.array([1e9]), np.array([rate]), np.zeros(1), **options)
    return kind_of(found[0])


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("n", "rate", "diverges"), [(50, -0.11, True), (50, -0.09, False), (49, -0.11, False)]
)
def test_an_extreme_of_fifty_rows_that_keeps_growing_has_no_far_limit(side, n, rate, diverges):
    design = Rows((n,))
    table = regular(design, design.sizes(), reaches_estimate=True, one_sided=side)
    (doubts,), unbounded = judged(table, rate)
    assert kind_of(doubts) == ("infinite" if diverges else None)
    assert unbounded[0, ::side].tolist() == [False, diverges]


@pytest.mark.parametrize(("design", "chance"), [(ROWS, 1 / 4), (SERIES, 1 / 3)])
def test_an_edge_is_tied_two_standard_errors_beyond_what_a_row_and_a_half_explain(design, chance):
    share = 1 - (1 - chance) ** 1.5
    most = share + 2 * stats.binom(200, share).std() / 200
    for zeros, expected in [(most - 0.001, None), (most + 0.001, "Ties")]:
        assert doubt_of(regular(design, SIZES // 2, zeros=zeros, **AT_AN_EDGE)) == expected


@pytest.mark.parametrize(("design", "counts"), [(ROWS, 200), (SERIES, RATIOS)])
@pytest.mark.parametrize(
    ("errors", "rate", "is_sum"), [(3.9, -0.11, True), (4.1, -0.11, False), (0, -0.09, False)]
)
def test_a_sum_has_its_share_of_the_estimate_within_four_errors(
    design, counts, errors, rate, is_sum
):
    spreads = 3 * np.sqrt(RATIOS - 1)
    values = 50 / RATIOS + spreads * (scores(200) + errors / np.sqrt(counts))
    (doubts,), unbounded = judged(table_of(values - 50, design), rate, estimate=50.0)
    assert (kind_of(doubts) == "like a sum") == is_sum
    assert unbounded.tolist() == [[is_sum, is_sum]]


def test_a_doubted_statistic_drifts_if_its_mean_root_exceeds_their_spread_or_it_spreads_out():
    assert doubt_of(regular(means=LEANING), risky=True) == "drifts"
    assert doubt_of(regular(means=[9, 9, 0.99, 9, 9, 9]), risky=True) == "say little"
    assert doubt_of(regular(means=LEANING)) is None
    assert doubt_of(regular(), rate=-0.11, risky=True) == "drifts"
    assert doubt_of(regular(), rate=-0.09, risky=True) == "say little"
    assert doubt_of(regular(SERIES, means=LEANING), risky=True) == "say little"


@pytest.mark.parametrize(
    ("sizes", "span"), [(SIZES, np.log(32)), (np.array([640, 600, 560, 520, 480, 440]), 1)]
)
def test_a_rate_and_a_misfit_are_allowed_twice_their_noise(sizes, span):
    # The log of a spread has the variance 1 / 2n + 1 / 2B, and a slope is a difference of two.
    noise = 2 * np.sqrt(1 / 1280 + 1 / 200) / span
    leaning, plain = regular(sizes=sizes, means=LEANING), regular(sizes=sizes)
    for step, is_beyond in [(-0.0005, False), (0.0005, True)]:
        assert (doubt_of(leaning, rate=-0.1 - noise - step) == "drifts") == is_beyond
        for rate, most in [(0.3, 0.35), (0.8, 0.56)]:
            found = doubt_of(plain, rate=rate, misfit=most + noise + step)
            assert (found == "as a power") == is_beyond


def test_steps_excuse_a_misfit_if_most_of_the_smallest_resamples_tie():
    assert doubt_of(regular(ties=[1, 1, 1, 1, 1, 0.49]), misfit=1) == "as a power"
    assert doubt_of(regular(ties=[0, 0, 0, 0, 0, 0.51]), misfit=1) is None


def test_rows_dominate_if_the_smaller_resamples_have_a_kurtosis_above_six():
    assert doubt_of(regular(kurtoses=[3, 3, 6.1, 3, 3, 3]), slow=True) == "dominate"
    assert doubt_of(regular(kurtoses=[9, 9, 5.9, 3, 3, 3]), slow=True) == "too narrow"
    assert doubt_of(regular(SERIES, kurtoses=9), slow=True) == "too narrow"


def two_heaps(count=200, gap=0.9, growth=1.0):
    """At two sizes. The gap is a share of the range, without the outer 1% of the roots."""
    trim = max(count // 100, 1)
    inner = np.linspace(0, 1 - gap, count - 2 * trim - 1)
    inner = np.r_[inner[: count // 2], inner[count // 2 - 1 :] + gap]
    heaps = np.r_[np.full(trim, -1e-3), inner, np.full(trim, 1.001)] + 0.01
    roots = regular_roots(count)
    roots[2:4] = heaps * np.array([[1], [growth]])
    return roots


@pytest.mark.parametrize(
    ("options", "jumps"),
    [
        ({"gap": 0.61}, True),
        ({"gap": 0.59}, False),
        ({"growth": 2**0.24}, True),
        ({"growth": 2**-0.24}, True),
        ({"growth": 2**0.26}, False),
        ({"growth": 2**-0.26}, False),
    ],
)
def test_a_statistic_jumps_if_a_wide_gap_stays_as_the_resamples_halve(options, jumps):
    assert (doubt_of(table_of(two_heaps(**options))) == "jumps") == jumps


@pytest.mark.parametrize(("count", "overlooked"), [(40, 1), (200, 2)])
def test_one_stray_root_in_a_hundred_makes_no_jump(count, overlooked):
    for strays, expected in [(overlooked, None), (overlooked + 1, "jumps")]:
        roots = regular_roots(count)
        roots[2:4, :strays] = -500
        assert doubt_of(table_of(roots)) == expected


def test_the_steps_of_tied_roots_are_no_jump():
    assert doubt_of(table_of(two_heaps(), ties=0.49)) == "jumps"
    assert doubt_of(table_of(two_heaps(), ties=0.51)) is None


@pytest.mark.parametrize(("rate", "is_named"), [(0.29, True), (0.31, False)])
def test_a_slow_rate_is_quoted_only_if_it_is_near_zero(rate, is_named):
    ((doubt,),), _ = judged(regular(), rate, slow=True)
    assert (f"({rate})" in doubt.message) == is_named
    assert "trend" not in doubt.message
    assert "trend" in judged(regular(SERIES), rate, slow=True)[0][0][0].message


@pytest.mark.parametrize(
    ("design", "edges", "shared"), [(ROWS, 0, 0.3), (ROWS, 1, 1), (SERIES, 0, 1)]
)
def test_resamples_may_give_the_estimate_as_far_as_they_share_its_rows(design, edges, shared):
    # Of the sizes, 160 is the nearest to 1280^0.75 = 214, and holds an eighth of the rows.
    for step, expected in [(-0.002, None), (0.002, "Ties")]:
        zeros = np.where(SIZES == 160, 0.35 + shared / 8 + step, 0)
        table = table_of(regular_roots() / 9, design, zeros=zeros, edges=edges)
        assert rate_doubt_of(table) == expected


def test_a_constant_is_not_called_tied_and_a_known_rate_needs_no_estimate():
    assert rate_doubt_of(table_of(np.zeros((6, 50)))) == "every resample"
    assert rate_doubt_of(regular(), np.nan) == "Too few sizes"
    assert rate_doubt_of(regular(), np.nan, is_known=True) is None


def test_a_slow_rate_contradicts_a_short_memory():
    table = regular(ShortSeries((1280,)))
    assert [rate_doubt_of(table, rate) for rate in (0.29, 0.31)] == ["too narrow: use", None]
