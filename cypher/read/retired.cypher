// Deleted users and items whose remains are still to be purged.
// $limit: the most to return.
MATCH (gone:TrusthopDeleted)
RETURN elementId(gone) AS node, gone.id AS id, gone.trusthop_kind AS kind, gone.trusthop_revision AS revision
LIMIT $limit
