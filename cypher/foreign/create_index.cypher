// Index the key, which is done only on request.
CREATE INDEX `index` IF NOT EXISTS FOR (node:`Label`) ON (node.`key`)
