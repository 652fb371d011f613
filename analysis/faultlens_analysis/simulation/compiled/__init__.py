"""The compiled simulator: one run at a time, with gates updated only along the path of a change."""
