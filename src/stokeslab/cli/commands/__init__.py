"""Each module here is one subcommand of `stokeslab`, with a function `run(arguments)`."""
