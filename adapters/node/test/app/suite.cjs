// The same tests for each runner, which passes its own functions and tdata's hooks for it.
const assert = require('node:assert/strict');
const { Buffer } = require('node:buffer');

const KEYS = ['table', 'change', 'before', 'after', 'id', 'name'];

const names = async (db) =>
  (await db.query('SELECT name FROM users ORDER BY id')).rows.map((row) => row.name).join();
const add = async (db, name) =>
  (await db.query('INSERT INTO users (name) VALUES ($1) RETURNING id', [name])).rows[0].id;

function states({ describe, it, beforeEach }, tdata) {
  const db = tdata.useTestData();
  let builds = 0;
  const bob = tdata.layer((db) => (builds++, add(db, 'bob')));
  const cy = tdata.layer((db) => add(db, 'cy'), { on: bob });
  const solo = tdata.layer((db) => add(db, 'solo'), { on: tdata.CLEAN_SLATE });
  const all = [
    [tdata.TEST_DATA, 'ann,zoë', 3],
    [tdata.CLEAN_SLATE, '', 3],
    [solo, 'solo', 4],
    [bob, 'ann,zoë,bob', 4],
    [cy, 'ann,zoë,bob,cy', 5],
  ];

  // Every state follows every state, itself included.
  [...'00102030411213142232433440'].forEach((index, step) => {
    const [state, expected, nextId] = all[index];
    describe(`step ${step}`, () => {
      tdata.useLayer(state);
      it('has its state', async () => {
        assert.equal(await names(db), expected);
        assert.equal(await add(db, 'new'), nextId);
      });
    });
  });

  describe('around a layer', () => {
    beforeEach(() => add(db, 'hook'));
    describe('the layer', () => {
      let first;
      tdata.useLayer(bob);
      for (const turn of [1, 2]) {
        it(`is built once, and keeps what outer hooks write (${turn})`, async () => {
          assert.equal(builds, (first ??= builds));
          assert.equal(bob.value, 3);
          assert.equal(await names(db), 'ann,zoë,bob,hook');
        });
      }
    });
  });

  describe('a clean slate', () => {
    tdata.useCleanSlate();
    it('is empty, and may be left in error', async () => {
      assert.equal(await names(db), '');
      await db.query('BEGIN');
      await db.query('INSERT INTO orders (user_id) VALUES (99)');
      await assert.rejects(db.checkConstraints(), { code: '23503' });
    });
  });

  it('makes and builds rows', async () => {
    const rows = await db.make('orders', { note: "it's $1", user: { name: 'zoë' } }, 2);
    assert.equal(rows.map((row) => [row.id, row.user_id, row.note]).join(' '), "2,2,it's $1 3,2,it's $1");
    assert.equal((await db.build('orders', { user_id: 1n }, 1, 'gift'))[0].note, 'wrapped');
    assert.equal((await db.build('orders', { note: Buffer.from('hi') }))[0].note, '\\x6869');
    assert.equal((await db.query('SELECT FROM orders')).rowCount, 3);
    await assert.rejects(db.insertRecords('-gone.json'), /tdata make failed[^]*-gone\.json/);
  });

  it('has named rows, and tells its changes', async () => {
    await assert.rejects(db.named('users', 'zoey'), /Did you mean "zoe"/);
    await db.query('BEGIN; DELETE FROM users WHERE id = 2');
    await assert.rejects(db.named('users', 'zoe'), { code: 'P0002' });
    const removed = { table: 'users', change: 'removed', before: { id: 2, name: 'zoë' }, after: null };
    assert.equal(JSON.stringify(await db.changes(), KEYS), JSON.stringify([removed], KEYS));
  });

  it("gives a named row the driver's types, and loses no digit", async () => {
    await db.query('BEGIN; ALTER TABLE users ADD big bigint, ADD photo bytea');
    await db.query(`UPDATE users SET big = 9007199254740993, photo = 'hi', name = '\\" 9007199254740993' WHERE id = 2`);
    const { big, photo, name } = await db.named('users', 'zoe');
    assert.deepEqual([big, photo.toString()], ['9007199254740993', 'hi']);
    const [{ after }] = await db.changes();
    assert.deepEqual([after.id, after.big, after.name], [2, big, name]);
    assert.equal((await db.make('users', { big }))[0].big, big);
  });

  describe('on purpose', () => {
    tdata.useLayer(bob);
    for (const name of ['first', 'second']) it(`fails (${name})`, async () => assert.equal(await add(db, name), 0));
    it('fails its transaction', () => db.query('BEGIN; SELECT 1 / 0'));
  });

  describe('records', () => {
    tdata.useLayer(tdata.layer((db) => db.actAs('pg_monitor'), { on: tdata.records('records') }));
    for (const turn of [1, 2]) {
      it(`are there, and no earlier role is (${turn})`, async () => {
        const { rows } = await db.query('SELECT note FROM orders WHERE user_id = 2');
        assert.equal(rows.map((row) => row.note).join(), "100% o'clock $1");
        await db.query('TRUNCATE orders'); // which a check that still waits would forbid
        await db.actAs('pg_monitor');
        await assert.rejects(names(db), { code: '42501' });
      });
    }
  });

  it('is set up as asked', async () => {
    const { rows } = await db.query('SELECT note, current_database() AS name FROM orders');
    assert.equal(rows[0].note, "100% o'clock %s $1 \\ \r\n");
    assert.equal(rows[0].name, process.env.PGDATABASE);
    assert.equal(db.url, process.env.DATABASE_URL);
    assert.equal(db.isolation, process.env.EXPECT);
    if (db.isolation === 'savepoint') assert.throws(() => db.pool, /needs commit isolation/);
  });
}

function pools({ afterAll, describe, it }, tdata, shop) {
  const db = tdata.useTestData({ pool: { max: 2 } });
  afterAll(() => shop.pool.end());
  for (const turn of [1, 2]) {
    it(`commits through any pool (${turn})`, async () => {
      assert.equal(await shop.signUp('new'), 3);
      await Promise.all([add(db.pool, 'a'), add(db.pool, 'b')]);
      assert.equal((await db.query('SELECT FROM users')).rowCount, 5);
    });
  }

  describe('other options', () => {
    const outer = tdata.useTestData({ pool: true, settings: { lock_timeout: 9 } });
    describe('a layer with none of its own', () => {
      tdata.useLayer(tdata.layer((db) => add(db.pool, 'bob')));
      it('is built in the enclosing database', async () => {
        assert.equal(await names(outer.pool), 'ann,zoë,bob');
        assert.equal(await names(db), 'ann,zoë');
      });
    });
  });
}

module.exports = { add, names, pools, states };
