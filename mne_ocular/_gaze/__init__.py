"""Eye trackers: their files, their clocks, and the blinks and saccades that they saw."""
