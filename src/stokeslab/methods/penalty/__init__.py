"""Symmetric interior penalty methods on triangles."""
