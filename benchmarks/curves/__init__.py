"""Benchmarks of the bands for ROC, precision-recall and calibration curves."""
