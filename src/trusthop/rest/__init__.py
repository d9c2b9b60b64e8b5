"""The inside of the clients: what each call sends, and how it is sent."""
