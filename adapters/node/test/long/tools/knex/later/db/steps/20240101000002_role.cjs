exports.up = (knex) => knex.raw("ALTER TABLE users ADD role text NOT NULL DEFAULT 'member'");
exports.down = (knex) => knex.raw('ALTER TABLE users DROP role');
