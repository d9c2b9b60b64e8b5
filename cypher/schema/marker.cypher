// Allow one marker, even if two processes claim an empty database at the same moment.
CREATE CONSTRAINT trusthop_marker IF NOT EXISTS FOR (marker:Trusthop) REQUIRE marker.format IS UNIQUE
