"""Questions and figures for the frame solver."""
