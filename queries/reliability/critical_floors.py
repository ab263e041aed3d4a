"""Drift failure probabilities by story."""

from windbook.queries.named import Question
from windbook.queries.reliability._floors import OPTIONS, story_rows

QUESTION = Question(
    "Each story's probability of reaching the peak and residual drift limits, and the critical one",
    story_rows,
    options=OPTIONS,
)
