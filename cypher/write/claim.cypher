// Mark the database as Trusthop's, unless it is already.
// $marker: the properties of a new marker.
MERGE (marker:Trusthop {format: $marker.format})
ON CREATE SET marker = $marker
