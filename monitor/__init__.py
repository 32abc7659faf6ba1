"""The pipeline, alarms, recording, display, reports and command line."""
