// The revisions whose log entries may mention an id.
// $text: the id as a JSON string. $before: the revision that deleted it; later entries are of a namesake.
MATCH (change:Change)
WHERE change.revision < $before AND change.body CONTAINS $text
RETURN collect(change.revision) AS revisions
