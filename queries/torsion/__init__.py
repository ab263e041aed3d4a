"""Questions and figures for the torsion solver."""

LEADING = ("a-delta-ratios", "torsion-response")
