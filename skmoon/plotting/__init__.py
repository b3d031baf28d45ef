"""Display classes: each holds plain arrays and draws them with matplotlib."""

__all__: list[str] = []
