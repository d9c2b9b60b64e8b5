// Make sure that some users, or items, exist. Its plan is kept, as that of write/put is.
// `Label`: User or Item. $rows.ids: their ids.
CYPHER replan=skip
UNWIND $rows.ids AS id
MERGE (:`Label` {id: id})
