"""Seizure detection and forecasting, and how their alarms are scored."""
