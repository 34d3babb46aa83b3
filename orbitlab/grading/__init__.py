"""What an instructor needs, from a download to an upload. Only the command line imports it."""
