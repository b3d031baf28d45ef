"""Everything that exists only for what earlier releases stored. Nothing else imports it."""

from typing import Any

from skmoon._compat import extremes, models, resampling


def migrate(estimator: Any, version: int) -> None:
    """Bring the fitted attributes of an older format up to date, with the same answers."""
    for package in (extremes, models, resampling):
        package.migrate(estimator, version)
