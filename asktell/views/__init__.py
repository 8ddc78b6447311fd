"""The dashboard and the report: one page, fed live over HTTP or embedded in a file."""
