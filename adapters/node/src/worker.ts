/**
 * Worker numbers. Node 20's test runner gives none, and two runs of Jest or Vitest at once give
 * the same ones, so each worker takes the lowest number that no living process has claimed.
 */
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';

const BLOCK = 1000;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false; // or it is another user's process now
  }
}

/** Claims are empty files named NUMBER.PID.HOLDER, so removing a dead one races with nothing. */
function livingClaims(folder: string): string[] {
  return readdirSync(folder).filter((name) => {
    if (isAlive(Number(name.split('.')[1]))) return true;
    rmSync(join(folder, name), { force: true });
    return false;
  });
}

/** The same worker gets the same number for the same `key`, from one test file to the next. */
export function claimWorker(key: string): number {
  const folder = join(tmpdir(), `tdata-workers-${process.getuid?.() ?? 0}`);
  const hash = createHash('sha256').update(key).digest().readUInt32BE();
  // Vitest starts a thread for each file, and numbers the places that they take turns in.
  const holder = `.${process.pid}.${process.env.VITEST_POOL_ID ?? threadId}-${hash}`;

  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const earlier = livingClaims(folder).find((name) => name.endsWith(holder));
  if (earlier) return parseInt(earlier, 10);

  // Each key has its own block of numbers, so that clones are not rebuilt back and forth.
  for (let number = (1 + (hash % 998)) * BLOCK + 1; ; number++) {
    const claim = join(folder, `${number}${holder}`);
    // Claim first and look second: two that meet may both move on, but cannot both stay.
    writeFileSync(claim, '');
    if (livingClaims(folder).filter((name) => name.startsWith(`${number}.`)).length === 1) {
      process.once('exit', () => rmSync(claim, { force: true }));
      return number;
    }
    rmSync(claim);
  }
}
