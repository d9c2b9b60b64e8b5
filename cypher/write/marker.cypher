// Update the marker.
// $values: the properties to set; null removes one.
MATCH (marker:Trusthop)
SET marker += $values
