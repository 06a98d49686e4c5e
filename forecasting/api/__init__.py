"""The REST resources of car lines and forecasts, and the base that every resource shares."""
