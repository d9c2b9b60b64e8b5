// The marker if there is one, the server's clock, and whether any node has one of Trusthop's labels.
// The labels are looked at first: whoever claims a database writes the marker before any of them.
WITH EXISTS { (:User) } OR EXISTS { (:Item) } OR EXISTS { (:Run) } OR EXISTS { (:Change) } AS occupied
OPTIONAL MATCH (marker:Trusthop)
RETURN properties(marker) AS marker, timestamp() AS now, occupied
ORDER BY marker.format DESC
LIMIT 1
