// Drop the index that Trusthop made.
DROP INDEX `index` IF EXISTS
