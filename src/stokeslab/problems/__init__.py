"""Flow problems: an equation, a domain and formulas."""
