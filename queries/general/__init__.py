"""Questions and figures for any solver."""
