"""What all five estimators share."""
