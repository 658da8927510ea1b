import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { Database, TEST_DATA } from './node/dist/index.js';

it('has the data', async () => {
  const start = performance.now();
  const db = new Database();
  await db.use(TEST_DATA);
  const spent = performance.now() - start;
  const { rows } = await db.query(`INSERT INTO t3 (parent_id, name, amount, created_at, updated_at)
                                   VALUES (1, 'new', 0, now(), now()) RETURNING id`);
  assert.deepEqual(rows, [{ id: '101' }]);
  await db.close();
  writeFileSync('spent', String(spent));
});
