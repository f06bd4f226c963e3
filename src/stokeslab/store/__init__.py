"""This package knows a results folder: which files are current, and which runs are kept."""
