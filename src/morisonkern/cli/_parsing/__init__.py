"""From the command line, and a settings file, to the arguments of a command."""
