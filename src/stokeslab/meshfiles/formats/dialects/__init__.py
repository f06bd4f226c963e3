"""These modules work before and after meshio, so that it loses neither cells nor boundary names."""
