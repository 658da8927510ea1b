// Runs Playwright in Chromium on the app in browser/.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { dumpOf, run, succeeds, under } from '../commands.mjs';

// Under a shell that stays, as with "npm start", and with a variable that must not count.
const tdataServer = { command: 'node server.cjs; true', env: { DATABASE_URL: 'postgresql:///?host=/nonexistent' } };
let runs = 0;

async function isListening(port) {
  const socket = connect(port, 'localhost');
  const connected = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return connected;
}

/** `ports` are those of the servers that were started. */
async function playwright(args, config, { how, ...variables } = {}) {
  const PORTS_FILE = `${process.env.TMPDIR}/ports-${++runs}`;
  const command = ['playwright', 'test', ...args];
  writeFileSync(PORTS_FILE, '');
  const environment = { CONFIG: JSON.stringify(config), PORTS_FILE, ...variables };
  const result = await run(how ? under(how, command) : command, environment, 'browser');
  return { ...result, ports: readFileSync(PORTS_FILE, 'utf8').match(/\d+/g) ?? [] };
}

function assertPassed({ status, output }, count) {
  assert.equal(status, 0, output);
  assert.match(output, new RegExp(`\\b${count} passed`));
}

const ask = (config, variables) => playwright(['mistakes', '--grep=asks for'], config, variables);

async function refuses(config, message) {
  const { status, output } = await ask(config);
  assert.equal(status, 1, output);
  assert.match(output, message);
}

async function listening() {
  const server = createServer((request, response) => response.end('another copy')).listen(0, 'localhost');
  await once(server, 'listening');
  return server;
}

async function webServer() {
  const probe = await listening();
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return { command: 'node server.cjs', port, env: { PORT: String(port) } };
}

describe('tdata/playwright', () => {
  before(() => dumpOf('browser', '-f', `${process.env.FIXTURES}/shop.sql`));

  for (const [name, workers, how, tdataOptions] of [
    ['one worker', 1],
    ['parallel workers, under tdata run', 2, []],
    ['one worker on the test database itself', 1, undefined, { workers: false }],
  ]) {
    it(`isolates browser tests with ${name}`, async () => {
      const config = { workers, fullyParallel: true, use: { tdataServer, tdataOptions } };
      const result = await playwright(['shop'], config, { how });
      assertPassed(result, 8);
      assert.doesNotMatch(result.output, /tdata: warning/);
      assert.equal(result.ports.length, workers);
      for (const port of result.ports) assert.equal(await isListening(port), false);
    });
  }

  it('leaves no server behind a killed worker', { timeout: 100_000 }, async ({ signal }) => {
    const { ports } = await playwright(['mistakes', '--grep=kills'], { use: { tdataServer } });
    assert.equal(ports.length, 1);
    while (await isListening(ports[0])) await sleep(50, null, { signal });
  });

  it('fails tests that reach another copy of the app, and shows what a failing test changed', async (test) => {
    const other = await listening();
    test.after(() => other.close());
    const use = { tdataServer, baseURL: `http://localhost:${other.address().port}/shop/` };
    const { output } = await playwright(['mistakes', '--grep=strays|overrides|keeps|fails after'], { use });
    assert.match(output, /the browser went to http:\/\/localhost:\d+, which is not on this worker's database/);
    assert.match(output, /baseURL was overridden/);
    assert.match(output, /3 failed[^]*1 passed/);
    assert.match(output, /The test changed 1 row:\s+\+ users: id = 3, name = "annie"/);
  });

  it('warns of an app that keeps to another database', async () => {
    const SHOP_URL = (await succeeds(['tdata', 'db', 'url'], {}, 'browser')).trim();
    const result = await ask({ use: { tdataServer } }, { SHOP_URL });
    assertPassed(result, 1);
    assert.match(result.output, /tdata: warning: the app never connected/);
  });

  it('refuses a webServer, unless it is said to be harmless', async () => {
    const config = { webServer: [await webServer()], use: { tdataServer } };
    await refuses(config, /webServer is on no worker's database/);
    const result = await ask({ ...config, use: { tdataServer: { ...tdataServer, besideWebServer: true } } });
    assertPassed(result, 1);
    assert.doesNotMatch(result.output, /tdata: warning/);
  });

  it('says what is wrong with the options', async () => {
    const uses = [
      [{}, /replace webServer by use: { tdataServer/],
      [{ tdataServer: { command: 'echo no such app; exit 3' } }, /ended with status 3[^]*no such app/],
      [{ tdataServer: { command: 'sleep 600', timeout: 200 } }, /does not answer at [^]*port in \$PORT/],
      [{ tdataServer: { ...tdataServer, cwd: 'gone' } }, /cannot start in .*browser\/gone/],
      [{ tdataServer, tdataOptions: { isolation: 'savepoint' } }, /cannot see into a savepoint/],
      [{ tdataServer, tdataOptions: { workers: false } }, /set Playwright's workers to 1/],
    ];
    const { output } = await ask({ workers: 2, projects: uses.map(([use], name) => ({ name: `p${name}`, use })) });
    for (const [, message] of uses) assert.match(output, message);
    assert.match(output, new RegExp(`${uses.length} failed`));
  });

  it("warns of the hooks beside a webServer, unless they are on the server's database", async () => {
    const how = ['--isolation=commit'];
    const apart = await playwright(['hooks'], { webServer: await webServer() }, { how });
    assertPassed(apart, 2);
    assert.equal(apart.output.match(/tdata: warning: .*webServer.*NOT isolated/g)?.length, 1, apart.output);
    const shared = await playwright(['hooks'], { webServer: await webServer() }, { how, SHARED: '1' });
    assertPassed(shared, 2);
    assert.doesNotMatch(shared.output, /tdata: warning/);
  });

  it("fits Playwright's own types, in its source too", async () => {
    const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'node16', '--target', 'es2022'];
    await succeeds(['tsc', ...options, '--types', 'node', 'typed.mts', 'src/playwright.ts'], {}, 'browser');
  });
});
