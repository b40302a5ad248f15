"""The command line: one small file per command, which parses, calls and prints.

Commands import their work when they run, so that each pays only for what it uses.
"""
