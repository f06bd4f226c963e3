"""This package packs a configuration with all that a referee needs to recompute its results."""
