// Running the programs that a user would.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

export function start([program, ...args], variables, cwd) {
  // Nothing may use the DATABASE_URL that it finds.
  const env = { ...process.env, DATABASE_URL: 'postgresql:///production?host=/nonexistent', ...variables };
  // With this, a test runner would report to ours and not in words.
  delete env.NODE_TEST_CONTEXT;
  return spawn(program, args, { cwd, env, timeout: 200_000 });
}

export async function run(command, variables, cwd) {
  const child = start(command, variables, cwd);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  child.stdin.end();
  const [status] = await once(child, 'close');
  return { status, output };
}

/** Returns its output. */
export async function succeeds(command, variables, cwd) {
  const { status, output } = await run(command, variables, cwd);
  assert.equal(status, 0, `${command.join(' ')}:\n${output}`);
  return output;
}

export const under = (how, command) => ['tdata', 'run', ...how, '--', ...command];

/** Makes `folder` a project whose test data is what psql's arguments make. */
export async function dumpOf(folder, ...psql) {
  await succeeds(['tdata', 'db', 'create'], {}, folder);
  await succeeds(['tdata', 'db', 'shell', '--', '-qX', '-v', 'ON_ERROR_STOP=1', ...psql], {}, folder);
  await succeeds(['tdata', 'dump'], {}, folder);
}
