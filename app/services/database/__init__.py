"""Opening the database, and keeping a snapshot in step with it."""
