// The test that each project runs on its own app.mjs, set up as "tdata init" advises.
import 'tdata/register';
import assert from 'node:assert/strict';
import { after, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { useTestData } from 'tdata/node-test';

const app = await import(pathToFileURL('app.mjs'));
const db = useTestData();
after(() => app.close());

for (const turn of [1, 2]) {
  it(`starts from the migrated data (${turn})`, async () => {
    await app.add(`new${turn}`);
    const users = await app.users();
    assert.deepEqual(users.map(({ name, role }) => `${name} ${role}`).sort(), ['ann member', `new${turn} member`]);
    assert.equal((await db.query('SELECT FROM users')).rowCount, 2);
  });
}
