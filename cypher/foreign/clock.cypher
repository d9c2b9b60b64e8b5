// The server's time, in Unix milliseconds.
RETURN timestamp() AS now
