"""What all pages and API routes share. It knows nothing of car lines or runs."""
