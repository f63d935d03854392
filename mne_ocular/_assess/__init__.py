"""Judging a cleaning: numbers, figures, reports, and methods side by side."""
