"""Questions and figures for the hysteretic solver."""

LEADING = ("biaxial-reduction", "biaxial-models", "mean-drift")
