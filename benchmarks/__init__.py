"""The figures of the manual, each measured beside its peer.

The groups of docs/performance.md use only the commands, the REST API and `trusthop.__all__`. So the Python of
another release's environment can run them from this folder, for a comparison.
"""
