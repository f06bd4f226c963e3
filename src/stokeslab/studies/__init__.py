"""This package turns a configuration into runs, records and rates. It knows no particular paper."""
