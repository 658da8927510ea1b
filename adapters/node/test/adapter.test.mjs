// Runs the runners in the app, where test.sh has installed the package and dumped the data.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, it } from 'node:test';
import { run, start, succeeds, under } from './commands.mjs';

const STATES = 35;
const POOLS = 3;

async function passes(command, count) {
  const output = await succeeds(command);
  assert.match(output, new RegExp(`# pass ${count}\\b`));
  return output;
}

async function refuses(options, message, variables) {
  const { status, output } = await run(report(options), variables);
  assert.notEqual(status, 0);
  assert.match(output, message);
  return output;
}

const nodeTest = (...files) => ['node', '--test', '--test-reporter=tap', '--test-concurrency=2', ...files];
const report = (options) => ['node', 'extra/report.mjs', JSON.stringify(options)];

describe('the installed package', { concurrency: 2 }, () => {
  const both = nodeTest('node/states.test.mjs', 'node/pools.test.cjs');
  const jest = ['jest', '--config={"transform":{},"roots":["jest"],"testRegex":"test.cjs$"}', '--maxWorkers=2'];
  const vitest = ['vitest', 'run', '--dir=vitest', '--maxWorkers=2', '--no-cache'];

  for (const [name, command, isolation] of [
    ['node:test', both, 'savepoint'],
    ['node:test on preloaded data', under(['--preload'], both), 'savepoint'],
    ['Jest', jest, 'savepoint'],
    ['Jest in one process, registered', [...jest.slice(0, 2), '-i', '--setupFiles=tdata/register'], 'commit'],
    ['Vitest', under([], vitest), 'savepoint'],
    ['Vitest in threads, committing', under(['--isolation=commit'], [...vitest, '--pool=threads']), 'commit'],
  ]) {
    it(`works with ${name}`, async () => {
      const { output } = await run(command, { EXPECT: isolation });
      const count = STATES + POOLS;
      assert.match(output, new RegExp(`# pass ${count}\\n# fail 3\\n|Tests:? +3 failed\\W+${count} passed`));
      assert.doesNotMatch(output, /tdata: warning/);
      const shown = [...output.matchAll(/changed 1 row:\W+ users: id = 4, name = "(\w+)"|its transaction has (failed)/g)];
      assert.deepEqual(shown.map((match) => match[1] ?? match[2]), ['first', 'second', 'failed']);
    });
  }

  const [committed, ended, lost] = ['a test committed the', 'a test committed or', 'the connection was'];
  for (const [how, warnings] of [
    ['--isolation=savepoint', [committed, 'a test rolled back', lost, lost, committed]],
    ['--preload', [ended, ended, lost, lost, ended]],
    ['--isolation=commit', [lost, lost]],
  ]) {
    it(`recovers from accidents with ${how}`, async () => {
      const output = await passes(under([how], nodeTest('extra/accidents.mjs')), 6);
      const warned = [...output.matchAll(/tdata: warning: (a test \w+ \w+|the connection was)/g)];
      assert.deepEqual(warned.map((match) => match[1]), warnings);
    });
  }

  it('loads only some tables', () => passes(nodeTest('extra/only.mjs'), 3));

  it('preloads if the config says so, and follows the files', async () => {
    const text = readFileSync('test/support/test_data/data.sql', 'utf8');
    writeFileSync('preloading.conf', '[test]\npreload = true\n');
    for (const [name, variables] of [
      ['ann', { EXPECT: 'preloaded' }],
      ['eve', { EXPECT: 'preloaded' }],
      ['eve', { EXPECT: 'savepoint', TEST_DATA_PRELOAD: 'false' }],
    ]) {
      writeFileSync('edited.sql', text.replace("'ann'", `'${name}'`));
      assert.match(await succeeds(nodeTest('extra/preloaded.mjs'), { NAMES: `${name},zoë`, ...variables }), /# pass 2\b/);
    }
  });

  it('gives workers a database each, and uses them again', async () => {
    const command = report({ settings: { lock_timeout: 7 } });
    const children = [1, 2, 3].map(() => start(command));
    const names = await Promise.all(
      children.map(async (child) => JSON.parse((await once(child.stdout, 'data'))[0]).database),
    );
    await Promise.all(children.map((child) => (child.kill('SIGKILL'), once(child, 'close'))));
    assert.equal(new Set(names).size, 3);
    assert.ok(names.includes(JSON.parse((await run(command)).output).database));
  });

  it('has types for ES modules and CommonJS', async () => {
    const tsc = ['tsc', '--noEmit', '--strict', '--skipLibCheck', '--module', 'node16', '--types', 'node'];
    assert.deepEqual(await run([...tsc, 'extra/typed.mts', 'extra/typed.cts']), { status: 0, output: '' });
  });

  it('says what is wrong', async () => {
    await refuses({}, /cannot run \/nonexistent.*Install tdata \d/, { TEST_DATA_PROGRAM: '/nonexistent' });
    await refuses({}, /psql is not the tdata program/, { TEST_DATA_PROGRAM: 'psql' });
    await refuses({ pool: true, isolation: 'savepoint' }, /a pool needs commit isolation/);
    await refuses({ settings: { data_dump_path: "it's; gone" } }, /tdata db failed:\n.*it's; gone/);
    const test_url = 'postgresql://me:w0rd@/test?host=/nonexistent';
    assert.doesNotMatch(await refuses({ settings: { test_url } }, /tdata db failed[^]*nonexistent/), /w0rd/);

    const { checkVersion } = createRequire(import.meta.url)('./app/node_modules/tdata/dist/program.js');
    assert.throws(() => checkVersion('tdata', 'tdata 0.0.12\n'), /tdata 0\.0\.12 is too old for this adapter\. Install/);
  });
});

// After the others, which would have it claimed.
describe('the test database itself', () => {
  const options = { workers: false, settings: { truncate_these_test_data_tables: ['orders'] } };

  it('is prepared when nothing has', async () => {
    const { output } = await run(report(options));
    assert.deepEqual(JSON.parse(output), { database: 'test', isolation: 'savepoint', users: 'ann,zoë' });
  });

  it('is loaded again when its committed data is out of date', async () => {
    const { output } = await run(under(['--isolation=commit'], report(options)));
    assert.deepEqual(JSON.parse(output), { database: 'test', isolation: 'commit', users: 'ann,zoë' });
  });
});
