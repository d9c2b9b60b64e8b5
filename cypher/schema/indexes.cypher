// All indexes but the two that every database starts with.
// `label` and `property` are set where the index finds nodes by one exact value.
SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, owningConstraint, state
WHERE type <> 'LOOKUP'
RETURN name, owningConstraint IS NULL AS plain, state = 'ONLINE' AS online, properties[0] AS property,
       CASE WHEN type = 'RANGE' AND entityType = 'NODE' AND size(properties) = 1 THEN labelsOrTypes[0] END AS label
