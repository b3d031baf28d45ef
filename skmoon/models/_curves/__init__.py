"""Bands that hold a whole ROC, precision-recall or calibration curve."""
