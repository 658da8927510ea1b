// Each test starts from what the one before it left.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { layer, useLayer } from 'tdata/node-test';
import { add, names } from '../suite.cjs';

const bob = layer((db) => add(db, 'bob'));
const broken = layer(async (db) => {
  await add(db, 'half');
  throw new Error('the layer failed');
}, { on: bob });
const db = useLayer(bob);

const accidents = {
  commit: () => db.query('COMMIT'),
  rollback: () => db.query('ROLLBACK'),
  kill: () => assert.rejects(db.query('SELECT pg_terminate_backend(pg_backend_pid())')),
  end: () => db.client.end(),
  layer: () => assert.rejects(db.use(broken), /the layer failed/),
  'commit at the end': () => db.query('COMMIT'),
};

for (const [name, accident] of Object.entries(accidents)) {
  it(name, async () => {
    assert.equal(await add(db, 'new'), 4);
    assert.equal(await names(db), 'ann,zoë,bob,new');
    await accident();
  });
}
