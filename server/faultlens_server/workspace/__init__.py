"""The state of the server: open files, their snapshots and results, folders and settings."""
