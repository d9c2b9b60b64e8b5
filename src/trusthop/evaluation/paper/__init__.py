"""The study of Pal, Banerjee and Jenamani (arXiv 1809.03758), on their data or any other."""
