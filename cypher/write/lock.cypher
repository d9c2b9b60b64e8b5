// Take the marker's write lock, which orders all of Trusthop's writes, and read the marker under it.
MATCH (marker:Trusthop)
SET marker.lock = true
REMOVE marker.lock
RETURN properties(marker) AS marker, timestamp() AS now
ORDER BY marker.format DESC
