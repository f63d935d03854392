"""The cleanings of many recordings, side by side."""

from .api import StudySummary, summarize

__all__ = ["StudySummary", "summarize"]
