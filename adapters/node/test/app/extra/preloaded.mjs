// For a project with preload = true. EXPECT is how the data must have got there.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { layer, useLayer, useTestData } from 'tdata/node-test';
import { add, names } from '../suite.cjs';

const db = useTestData({ config: 'preloading.conf', settings: { data_dump_path: 'edited.sql' } });

it('has the data of the files', async () => {
  assert.equal((await db.query('SELECT isolation FROM tdata.status')).rows[0].isolation, process.env.EXPECT);
  assert.equal(await names(db), process.env.NAMES);
  assert.equal(await add(db, 'new'), 3);
});

describe('a layer', () => {
  useLayer(layer((db) => db.query('CREATE TABLE extra AS SELECT 7 AS n')));
  it('may have DDL', async () => assert.deepEqual((await db.query('TABLE extra')).rows, [{ n: 7 }]));
});
