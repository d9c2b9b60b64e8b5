// Allow one entry of the change log for each revision, and index the log.
CREATE CONSTRAINT trusthop_change_revision IF NOT EXISTS FOR (change:Change) REQUIRE change.revision IS UNIQUE
