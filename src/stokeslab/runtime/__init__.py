"""What all numerics run on: array types, compiled kernels, threads and progress."""
