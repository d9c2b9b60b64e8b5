// Drop the oldest entries of the change log.
// $offset: entries that end at or before this many logged characters go.
MATCH (old:Change)
WHERE old.offset <= $offset
DETACH DELETE old
