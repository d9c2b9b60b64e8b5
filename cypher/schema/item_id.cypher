// Keep items' ids unique, and index them.
CREATE CONSTRAINT trusthop_item_id IF NOT EXISTS FOR (item:Item) REQUIRE item.id IS UNIQUE
