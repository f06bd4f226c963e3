"""This package does sparse and small dense linear algebra, on element matrices without a mesh."""
