"""This package holds inferred set-ups that retrace published tables, and serve nothing else.

Each reproduces printed numbers that the scheme as stated does not. That is evidence about the
numbers, not a statement of what the authors did. A study selects one by `setup: module-name`.
"""
