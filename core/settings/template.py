"""The road's cross-section."""

from gradeline.core.settings.base import NonNegative, Positive, Table


class Template(Table):
    """Every key is optional, since a road or a range gives only what it overrides."""

    width: Positive | None = None
    depth: NonNegative | None = None
    fill_slope: NonNegative | None = None
