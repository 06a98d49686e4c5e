"""Rules compiled into an AND/OR graph, on which one sweep finds the best car."""
