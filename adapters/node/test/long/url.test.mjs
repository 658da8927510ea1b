import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { it } from 'node:test';
import postgres from 'postgres';
import { Sequelize } from 'sequelize';
import { succeeds } from '../commands.mjs';

it("Sequelize and postgres.js read a new project's URL", async () => {
  mkdirSync('url');
  await succeeds(['tdata', 'init', '--config', 'tdata.conf'], {}, 'url');
  const url = (await succeeds(['tdata', 'db', 'url'], {}, 'url')).trim();

  const sequelize = new Sequelize(url, { logging: false });
  const sql = postgres(url);
  try {
    assert.deepEqual(await sequelize.query('SELECT current_database() AS name', { plain: true }), { name: 'sandbox' });
    assert.equal((await sql`SELECT current_database() AS name`)[0].name, 'sandbox');
  } finally {
    await Promise.all([sequelize.close(), sql.end()]);
  }
});
