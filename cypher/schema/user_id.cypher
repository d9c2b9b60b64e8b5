// Keep users' ids unique, and index them.
CREATE CONSTRAINT trusthop_user_id IF NOT EXISTS FOR (user:User) REQUIRE user.id IS UNIQUE
