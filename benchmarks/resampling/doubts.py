"""How often the doubts about a lone outlier and an extreme quantile come, rightly and wrongly."""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tools import generator, print_table, run_sections
from skmoon import MOutOfNBootstrap, effect_table, null_bootstrap_test

LAWS = {
    "normal": stats.norm(),
    "exponential": stats.expon(),
    "lognormal": stats.lognorm(1),
    "t(3)": stats.t(3),
}


def bootstrap(x, statistic="mean", beside=None, **options):
    fit = MOutOfNBootstrap(statistic, n_resamples=40, random_state=0, **options)
    return " ".join(fit.fit(x, **beside or {}).doubts_)


def survey(x):
    rows = np.arange(len(x))
    return bootstrap(x, beside={"groups": rows // 2, "strata": rows // 6})


def effect(x):
    frame = pd.DataFrame({"x": x, "arm": np.arange(len(x)) % 2})
    return effect_table(frame, {"x": ("x", "mean")}, arm="arm", control=0)["doubt"][0]


ROUTES = {
    "short memory": lambda x: bootstrap(x, sampling="blocks", memory="short"),
    "survey": survey,
    "test": lambda x: " ".join(null_bootstrap_test(x, "mean", n_resamples=40).doubts),
    "effect": effect,
}
OWN = {
    "mean": lambda x: x.mean(),
    "mean + 2.5 sd": lambda x: x.mean() + 2.5 * x.std(),
    "0.95 quantile": lambda x: np.quantile(x, 0.95),
    "0.999 quantile": lambda x: np.quantile(x, 0.999),
}


def share(texts, *phrases):
    return f"{np.mean([any(phrase in text for phrase in phrases) for text in texts]):.3f}"


def outliers(datasets, seed):
    """Means doubted for one row: as drawn, and with one value set to 1,000"""

    def rows():
        for name, law in LAWS.items():
            for n in (120, 600):
                clean = law.rvs((datasets, n), random_state=generator(name, seed, n))
                flawed = np.where(np.arange(n) == 7, 1000, clean[: datasets // 4])
                yield (
                    name,
                    n,
                    *(
                        ", ".join(
                            share(map(route, samples), "far beyond", "few rows dominate")
                            for samples in (clean, flawed)
                        )
                        for route in ROUTES.values()
                    ),
                )

    print_table(["Data", "n", *ROUTES], rows())


def quantiles(datasets, seed):
    """Functions of one's own, on 300 rows, that are taken for a quantile beyond the data"""

    def rows():
        for name, law in LAWS.items():
            samples = law.rvs((datasets, 300), random_state=generator(name, seed))
            texts = ([bootstrap(x, own) for x in samples] for own in OWN.values())
            yield name, *(share(own, "beyond all") for own in texts)

    print_table(["Data", *OWN], rows())


def main():
    run_sections(__doc__, [outliers, quantiles], datasets=200)
