import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { useTestData } from 'tdata/node-test';
import { names } from '../suite.cjs';

for (const [isolation, table, orders] of [
  ['savepoint', 'users', 0],
  ['commit', 'users', 0],
  ['savepoint', 'orders', 1],
]) {
  describe(`only ${table}, in ${isolation} isolation`, () => {
    const db = useTestData({ isolation, only: [table] });
    it('loads it and its parents', async () => {
      assert.equal(await names(db), 'ann,zoë');
      assert.equal((await db.query('SELECT FROM orders')).rowCount, orders);
    });
  });
}
