"""What all pages and API routes share. It imports none of the apps."""
