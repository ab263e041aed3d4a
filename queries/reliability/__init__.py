"""Questions and figures for stratified campaigns."""
