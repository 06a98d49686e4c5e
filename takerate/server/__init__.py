"""Running Takerate: the web server, the workers, backup and restore."""
