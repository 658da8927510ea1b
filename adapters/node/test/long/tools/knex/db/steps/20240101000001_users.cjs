exports.up = (knex) => knex.raw('CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL)');
exports.down = (knex) => knex.schema.dropTable('users');
