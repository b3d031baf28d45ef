"""What the four estimators that fit the values beyond a threshold share."""
