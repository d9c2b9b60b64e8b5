"""A path to its bytes, unpacked and decoded."""
