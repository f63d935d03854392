"""Sections of an ``mne.Report`` that show what a cleaning did."""
