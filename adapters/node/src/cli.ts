#!/usr/bin/env node
// What "npx tdata" runs, in a package that carries the program.
import { spawn } from 'node:child_process';
import { isatty } from 'node:tty';
import { ownProgram, platform } from './own-program';

function giveUp(reason: string): never {
  console.error(`tdata: error: ${reason}`);
  console.error('tdata: hint: Build tdata from source for this system, and run that; TEST_DATA_PROGRAM names it to the adapter.');
  process.exit(2);
}

const path = ownProgram ?? giveUp(`this package has no program for ${platform}`);
const child = spawn(path, process.argv.slice(2), { stdio: 'inherit' });

for (const signal of ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const) {
  // A terminal sends these to the child too.
  const typed = (signal === 'SIGINT' || signal === 'SIGQUIT') && isatty(0);
  process.on(signal, () => typed || child.kill(signal));
}
child.on('error', ({ message }) => giveUp(`cannot run the program, which on Linux needs glibc: ${message}`));
child.on('exit', (status, signal) => {
  if (signal) {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exitCode = status ?? 2;
});
