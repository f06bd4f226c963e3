"""Published numbers and claims, judged against the computed ones."""
