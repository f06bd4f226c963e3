"""What the subcommands of `stokeslab` do. Each module has a function `run(arguments)`."""
