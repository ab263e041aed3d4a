"""The files of particular programs and laboratories."""
