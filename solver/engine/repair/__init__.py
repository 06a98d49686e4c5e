"""The ways to repair a forecast, beyond the nearest one that the check finds."""
