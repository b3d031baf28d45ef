"""The problems and the training behind skmoon's default interval."""
