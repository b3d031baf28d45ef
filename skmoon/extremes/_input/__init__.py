"""What they take beside the values: dates, censoring, periods and bounds."""
