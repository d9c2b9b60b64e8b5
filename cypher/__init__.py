"""The Cypher queries, one to a file.

In foreign/, a name in backticks stands for a label, type or property of the user's, which the gateway quotes.
"""
