"""The demo: a generated sample, in a home of its own."""
