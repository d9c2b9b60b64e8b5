"""Trusthop. These modules are internal: the public surface is the commands, routes, graph and files."""
