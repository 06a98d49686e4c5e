"""What a planner wants beside a range: a likely value, today's practice, and ways to narrow it."""
