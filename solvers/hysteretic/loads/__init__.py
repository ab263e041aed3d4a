"""The two generalized forces."""
