"""The routes, on one service that these tests share."""
