"""Design answers from the modal solver: comfort, base loads and static loads."""

LEADING = ("comfort", "base-loads", "static-loads", "floor-profiles")
