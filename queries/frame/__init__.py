"""Questions and figures for the frame solver."""

LEADING = ("mesh-convergence", "reduced-models")
LOWEST_GOVERNS = ("s_e", "s_p", "s_c", "converged", "collapse_time")
OF_GOVERNING_CASE = ("frame-drifts", "frame-yielding")
