"""A load: loader.py plans it with difference.py and merging.py, and batched.py or bulk.py writes it."""
