"""This package writes the report, which is one self-contained HTML page."""
