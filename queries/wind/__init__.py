"""The figures of the `wind` commands."""
