"""The `runs/` resource, which spans checks, audits and part ranges."""
