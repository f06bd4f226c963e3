"""This package holds the hybridized mixed methods for pseudostress and velocity."""
