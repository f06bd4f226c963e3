"""This package turns a configuration into a checked plan of runs. It loads no numerics."""
