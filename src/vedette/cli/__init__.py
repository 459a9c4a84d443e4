"""The command line. `main` lists the commands.

A command checks its options, calls the library and prints. It imports what is heavy only when it
runs, so that help is instant.
"""
