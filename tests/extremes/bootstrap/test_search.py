"""The steps of the double bootstrap, on statistics whose mean squares are known."""

import numpy as np
import pytest

from skmoon._engine.runner import Runner
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._bootstrap import double
from skmoon.extremes._bootstrap.tails import TailSampler, whole_tail
from skmoon.extremes._index import paths
from tests.extremes.test_double_bootstrap import use_known_minima

TOP = np.linspace(2, 1, 10_000)


def search(name, size, depth, function):
    """The minimum for a statistic that is `function` of k in every resample, and the k tried."""
    auxiliary, tried = double.AUXILIARIES[name], []

    def statistic(tails):
        ks, values = auxiliary.statistic(tails)
        tried[:] = ks
        return ks, np.broadcast_to(function(ks), values.shape)

    sampler = TailSampler(np.log(TOP), auxiliary.n_powers)
    known = auxiliary._replace(statistic=statistic)
    return *double._minimum(Runner.create(0), sampler, known, size, depth, 7), np.array(tried)


@pytest.mark.parametrize(
    ("name", "step", "last"),
    [("hill", 0.1, 2999), ("moment", 0.1, 2999), ("kernel", 0.05, 2999), ("pickands", 0.05, 1500)],
)
def test_k_is_searched_in_small_steps_for_the_least_mean_square(name, step, last):
    k, log_error, ks = search(name, 6000, 0.5, lambda ks: 0.5 + np.log(ks / 700) ** 2)
    assert k == min(ks, key=lambda j: abs(np.log(j / 700)))
    assert np.exp(log_error) == pytest.approx((0.5 + np.log(k / 700) ** 2) ** 2)
    assert ks[-1] == last
    assert np.diff(np.log(ks))[-8:-1] == pytest.approx(np.log1p(step), rel=0.05)


@pytest.mark.parametrize(("size", "first"), [(200, 11), (38, 7), (4, 3)])
def test_the_search_starts_at_11_or_after_a_third_of_a_short_range(size, first):
    k, _, ks = search("hill", size + 8, size / 2 / (size + 8), lambda ks: 1.0 * ks)
    assert (k, ks[-1]) == (first, max(size // 2, 8) - 1)


def test_a_statistic_that_is_always_0_has_a_finite_log():
    assert -np.inf < search("hill", 100, 0.5, lambda ks: 0.0 * ks)[1] < -600


@pytest.mark.parametrize("name", ["kernel", "pickands"])
def test_an_auxiliary_statistic_is_a_difference_of_estimates_capped_at_3(name):
    top = np.sort(np.random.RandomState(3).pareto(0.5, 160) + 1)[::-1]
    tails = whole_tail(np.log(top), 0)
    if name == "kernel":
        other = paths.kernel_estimates(tails, paths.TRIWEIGHT)
        expected = dict(enumerate(paths.kernel_path(top) - other, 1))
    else:
        path, tails = paths.pickands_path(top), double.Tails(tails.ranks, top[None], [])
        expected = {2 * j: path[2 * j - 1] - path[j - 1] for j in range(1, 21)}
    ks, values = double.AUXILIARIES[name].statistic(tails)
    sizes = np.nan_to_num(np.abs(list(expected.values())), nan=np.inf)
    assert ks.tolist() == list(expected)
    assert sizes.max() > 3
    np.testing.assert_allclose(values.ravel(), sizes.clip(max=3))


def error_ratios(name, rho):
    """The variance over the squared bias, of the estimator and of its auxiliary statistic."""
    if name == "pickands":  # at gamma = 0, differences of log gaps whose variances are 4:2:1
        own, other = np.array([[0, 1, -1], [1, -1, 0]])
        variances, biases = np.array([4, 2, 1]), np.array([0.5, 1, 2]) ** -rho
    else:  # weighted means of log spacings
        u = (np.arange(2000) + 0.5) / 2000
        own, other = 15 / 8 * (1 - u**2) ** 2, 35 / 16 * (1 - u**2) ** 3
        variances, biases = np.ones(2000), u**-rho
    return [each**2 @ variances / (each @ biases) ** 2 for each in (own, own - other)]


@pytest.mark.parametrize("name", ["pickands", "kernel"])
def test_the_best_k_of_the_auxiliary_statistic_is_converted_to_the_estimators(monkeypatch, name):
    # An error V / k + B^2 k^(-2 rho) is least at a k that goes as (V / B^2)^(1 / (1 - 2 rho)).
    use_known_minima(monkeypatch, lambda size: (size**0.75, 0.0))
    k, rho = double.double_bootstrap(None, np.linspace(2, 1, 160_000), name, 1, m1=80_000)
    own, other = error_ratios(name, -1.5)
    assert rho == pytest.approx(-1.5)
    assert k == pytest.approx(8000 * (own / other) ** (1 / 4), abs=1)


def test_pickands_statistic_is_drawn_at_just_the_ranks_that_it_reads(monkeypatch):
    asked = {}

    def record(self, runner, function, size, ranks, count):
        asked[size] = ranks.tolist()
        return [np.array([[2.0], [1.0]])]

    monkeypatch.setattr(TailSampler, "map", record)
    double.double_bootstrap(None, TOP[:100], "pickands", 1, m1=80)
    assert asked[80] == sorted({rank for j in range(1, 11) for rank in (j, 2 * j, 4 * j, 8 * j)})


@pytest.mark.parametrize(("r2", "kept"), [(60, 60), (20, 50), (150, 100)])
def test_the_best_k_grows_with_the_size_but_no_faster(monkeypatch, r2, kept):
    use_known_minima(monkeypatch, {5000: (100, 0.0), 2500: (r2, 0.0)}.get)
    k, rho = double.double_bootstrap(None, TOP, "moment", 1, m1=5000)
    # Danielsson et al.'s formula, which holds for the moment estimator if gamma is not negative.
    logs = np.log([100, 5000])
    factor = (logs[0] / (2 * logs[1] - logs[0])) ** (2 * (logs[1] - logs[0]) / logs[1])
    assert k == round(100**2 / kept * factor)
    assert pytest.approx(5000 ** (2 * rho / (2 * rho - 1))) == 100


@pytest.mark.parametrize(
    ("name", "r1", "most_k", "k"),
    [
        ("moment", 1.5, np.inf, 5),
        ("hill", 7000, 700, 700),
        ("kernel", 7000, np.inf, 9999),
        ("pickands", 7000, np.inf, 2500),
    ],
)
def test_k_is_from_5_to_as_many_as_can_be_read(monkeypatch, name, r1, most_k, k):
    depths = set()

    def minimum(runner, sampler, auxiliary, size, depth, count):
        depths.add(depth)
        return r1 * size / 7500, 0.0

    monkeypatch.setattr(double, "_minimum", minimum)
    extreme = double.AUXILIARIES[name]._replace(constant=lambda *_: 1e99 if r1 > 5 else 1e-99)
    monkeypatch.setitem(double.AUXILIARIES, name, extreme)
    assert double.double_bootstrap(None, TOP, name, 1, m1=7500, most_k=most_k)[0] == k
    assert depths == {0.07 if most_k == 700 else 0.99}


def test_danielssons_first_size_has_the_least_error_when_extrapolated_to_n(monkeypatch):
    sizes, exponent = np.geomspace(1000, 8500, 8).round(), 0.5
    seconds = (sizes * np.sqrt(sizes / 10_000)).astype(int)
    for seed in range(8):
        errors = dict(zip([*sizes, *seconds], np.random.RandomState(seed).rand(16), strict=True))
        use_known_minima(monkeypatch, lambda size, errors=errors: (100, errors[size]))
        lines = [
            np.polyfit(np.log([m1, m2]), [errors[m1], errors[m2]], 1)
            for m1, m2 in zip(sizes, seconds, strict=True)
        ]
        best = sizes[np.argmin([np.polyval(line, np.log(10_000)) for line in lines])]
        found, expected = (
            double.double_bootstrap(None, TOP, "hill", 1, m1=m1, exponent=exponent)
            for m1 in ("danielsson", best)
        )
        assert found == expected


@pytest.mark.parametrize(("n", "exponent"), [(32, 1), (32, 0.1), (1000, 1), (1000, 0.5)])
def test_the_second_resample_holds_at_least_16_values(n, exponent):
    least = next(m1 for m1 in range(n) if m1 * (m1 / n) ** exponent >= 16)
    assert double._first_sizes(n, "auto", exponent) == [max(int(n * 0.5**0.5), least)]
    assert double._first_sizes(n, "danielsson", exponent)[0] == max(least, round(n**0.75))
    for m1 in (least, n - 1):
        assert double._first_sizes(n, m1, exponent) == [m1]
    for m1 in (least - 1, n):
        with pytest.raises(ParameterError, match=f"from {least} to {n - 1}"):
            double._first_sizes(n, m1, exponent)
    with pytest.raises(InputError, match="at least 32 usable values"):
        double._first_sizes(31, "auto", exponent)
