"""From a configuration to runs, rates, tables and verdicts. The library knows no paper."""
