"""This package stores the results of runs, and reads rows, curves and rates from them."""
