"""This package defines flow problems, each by an equation, a domain and formulas."""
