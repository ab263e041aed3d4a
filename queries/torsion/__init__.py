"""Questions and figures for the torsion solver."""
