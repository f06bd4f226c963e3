"""This package reads the input decks of Abaqus and Nastran.

A deck is a program for its solver, and many of its cards can move, add or remove cells. So each
card is used, is known to be harmless, is refused by name and line, or is named in a warning.
"""
