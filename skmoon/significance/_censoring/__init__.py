"""Turnbull's estimator for censored data, and its likelihood."""
