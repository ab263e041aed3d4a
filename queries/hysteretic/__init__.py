"""Questions and figures for the hysteretic solver."""
