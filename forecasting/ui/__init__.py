"""What every page shares: tables, number formats and small drawings."""
