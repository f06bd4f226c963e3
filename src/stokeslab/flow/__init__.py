"""This package holds a computed flow, and reads errors, forces and other values off it."""
