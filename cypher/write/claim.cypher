// Mark the database as Trusthop's, unless it is already.
// $marker: the properties of a new marker.
OPTIONAL MATCH (present:Trusthop)
WITH present WHERE present IS NULL
MERGE (marker:Trusthop {format: $marker.format})
ON CREATE SET marker = $marker
