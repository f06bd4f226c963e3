"""Mixed methods for pseudostress and velocity, hybridized."""
