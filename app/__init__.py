"""The command line and the web explorer: parse, call, print."""
