// Runs the cases of adapter_cases.txt that hold for the isolation in the first argument.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';
import { CLEAN_SLATE, Database, layer, TEST_DATA } from 'tdata';

const isolation = process.argv[2];

function statesOf(built) {
  const marked = (name, on) =>
    layer((db) => (built[name]++, db.query('INSERT INTO marks (name) VALUES ($1)', [name])), { on });
  const a = marked('a', TEST_DATA);
  return { data: TEST_DATA, clean: CLEAN_SLATE, a, b: marked('b', a), c: marked('c', CLEAN_SLATE) };
}

async function play(lines) {
  const built = { a: 0, b: 0, c: 0 };
  const states = statesOf(built);
  const warnings = [];
  const db = new Database();
  const steps = {
    use: (name) => db.use(states[name]),
    send: (sql) => db.query(sql),
    fail: (sql) => assert.rejects(db.query(sql)),
    rows: async (expected) => {
      const { rows } = await db.query('SELECT id, name FROM marks ORDER BY id');
      assert.equal(rows.map(({ id, name }) => `${id}:${name}`).join(' '), expected);
    },
    named: async (expected) => {
      if (!expected) return assert.rejects(db.named('marks', 'first'), { code: 'P0002' });
      assert.equal(Object.values(await db.named('marks', 'first')).join(':'), expected);
    },
    changes: async (expected) => {
      const changes = (await db.changes()).map(({ change, before, after }) => `${change}:${(after ?? before).id}`);
      assert.equal(changes.join(' '), expected);
    },
    shown: async (expected) => assert.equal(((await db.describeChanges()) ?? '').slice(-expected.length), expected),
    built: (expected) => assert.equal(`${expected[0]} ${built[expected[0]]}`, expected),
    warned: (count) => assert.equal(warnings.length, Number(count), warnings.join('\n')),
  };

  console.warn = (message) => warnings.push(message);
  try {
    for (const line of lines) {
      const [, step, rest] = /^(\w+) ?(.*)/.exec(line);
      await steps[step](rest);
    }
    assert.equal(db.isolation, isolation === 'commit' ? 'commit' : 'savepoint');
  } finally {
    await db.close();
  }
}

for (const text of readFileSync(`${process.env.FIXTURES}/adapter_cases.txt`, 'utf8').split(/^case /m).slice(1)) {
  const [heading, ...lines] = text.split('\n').filter((line) => line && !line.startsWith('#'));
  const [name, ...tags] = heading.split(/:? /);
  if (tags.includes(isolation)) it(name, () => play(lines));
}
