"""Questions and figures for stratified campaigns."""

LEADING = ("reliability", "exceedance")
