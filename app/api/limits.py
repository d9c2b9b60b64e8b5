"""What one request may ask for. Each limit stands above real use, and its refusal names it."""

LARGEST_BODY = 8 * 2**20
LARGEST_WRITE = 10_000
LARGEST_BATCH = 1_000
LARGEST_PAGE = 1_000
MOST_PATHS = 20
# Requests a second from one client, unless TRUSTHOP_RATE_LIMIT is set or the service is on loopback.
EXPOSED_RATE = 2_000
