// The databases that the login can see, each with its name and aliases. `fault` is empty for a sound one.
SHOW DATABASES YIELD name, aliases, home, access, currentStatus, statusMessage
RETURN [name] + aliases AS names, home, access = 'read-only' AS read_only,
       CASE WHEN statusMessage <> '' OR currentStatus = 'online' THEN statusMessage ELSE currentStatus END AS fault
