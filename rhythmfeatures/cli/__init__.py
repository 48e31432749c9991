"""The `rhythmfeatures` command, one module a subcommand."""
