"""Each module's `blocks()` gives the generated part of one page."""
