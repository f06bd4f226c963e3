"""Inferred set-ups that retrace a published table. They are no methods to solve problems with.

Each reproduces printed numbers that the scheme as stated does not. That is evidence about the
numbers, not a statement of what the authors did. A study selects one by `setup: module-name`.
"""
