"""This package judges published numbers and claims against the computed ones."""
