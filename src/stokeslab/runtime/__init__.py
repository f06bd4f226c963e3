"""This package holds what all numerics run on: arrays, compiled kernels, threads and progress."""
