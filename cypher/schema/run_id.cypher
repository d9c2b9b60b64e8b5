// Keep runs' ids unique, and index them.
CREATE CONSTRAINT trusthop_run_id IF NOT EXISTS FOR (run:Run) REQUIRE run.id IS UNIQUE
