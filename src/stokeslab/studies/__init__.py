"""From a configuration to runs, records and rates. It knows no particular paper."""
