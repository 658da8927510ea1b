/** Playwright's `webServer`, which is one for all workers and so is on no worker's database. */
import { createRequire } from 'node:module';
import type * as Playwright from '@playwright/test';
import { warn } from './errors';

let settled = false;

export function hasWebServer({ config, project }: Playwright.WorkerInfo): boolean {
  // A list of servers shows only in Playwright's private config.
  const key = Object.getOwnPropertySymbols(config).find(({ description }) => description === 'configInternalSymbol');
  const inner = key && (Reflect.get(config, key) as { webServers?: unknown } | undefined);
  return [config.webServer, inner?.webServers, Reflect.get(project, 'webServer')].flat().some(Boolean);
}

/** The application is known to run on this worker's database. */
export function acceptWebServer(): void {
  settled = true;
}

function runningTest(): Playwright.WorkerInfo | undefined {
  if (process.env.TEST_PARALLEL_INDEX === undefined) return undefined;
  try {
    return (createRequire(__filename)('@playwright/test') as typeof Playwright).test.info();
  } catch {
    return undefined; // another runner, or a process that a test started
  }
}

/** Warns, once, if this is a Playwright worker beside a `webServer`. */
export function warnOfWebServer(): void {
  const test = settled ? undefined : runningTest();
  if (!test) return;
  settled = true;
  if (!hasWebServer(test)) return;
  warn(
    "an app that Playwright's webServer started does not see the data that this worker resets, so " +
      "browser tests are NOT isolated. Import test from 'tdata/playwright', and start the app with " +
      'use.tdataServer instead.',
  );
}
