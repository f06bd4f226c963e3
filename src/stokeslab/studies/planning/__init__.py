"""From a configuration to a checked plan of runs. It loads no numerics."""
