/** Playwright's `test`, with a database and a copy of the application for each worker. */
import { dirname } from 'node:path';
import {
  test as base,
  type PlaywrightTestArgs,
  type PlaywrightTestOptions,
  type PlaywrightWorkerArgs,
  type PlaywrightWorkerOptions,
  type TestType,
  type WorkerInfo,
} from '@playwright/test';
import { AppServer, type ServerOptions } from './app-server';
import { Database } from './database';
import { TdataError, warn } from './errors';
import { TIMEOUT } from './hooks';
import { type Options, resolve } from './options';
import { type State, TEST_DATA } from './states';
import { acceptWebServer, hasWebServer } from './web-server';

export { expect } from '@playwright/test';
export type { ServerOptions } from './app-server';
export * from './index';

export interface TestOptions {
  /** What each test starts from. With `null` it goes on from what the worker's last test left. */
  tdataState: State | null;
}

export interface WorkerOptions {
  /** How to start the application. */
  tdataServer: ServerOptions | undefined;
  /** The options of the database, which is always in commit isolation. */
  tdataOptions: Options;
}

/** For `defineConfig<TdataOptions>()`. */
export type TdataOptions = TestOptions & WorkerOptions;

export interface WorkerFixtures {
  /** The database that this worker's application is on. */
  db: Database;
}

function checkOptions(options: Options, { config }: WorkerInfo): Options {
  if (options.isolation === 'savepoint') {
    throw new TdataError('tdataOptions: a server cannot see into a savepoint; remove isolation');
  }
  if (resolve(options).workers === false && config.workers > 1) {
    throw new TdataError("tdataOptions: with workers: false there is one database; set Playwright's workers to 1");
  }
  return { ...options, isolation: 'commit' };
}

function checkServer(server: ServerOptions | undefined, worker: WorkerInfo): ServerOptions {
  if (!server?.command) {
    throw new TdataError(
      "each worker starts the app on its own database. In Playwright's config, replace webServer by " +
        "use: { tdataServer: { command: 'YOUR COMMAND' } }",
    );
  }
  if (!server.besideWebServer && hasWebServer(worker)) {
    throw new TdataError(
      "Playwright's webServer is on no worker's database. Remove it from the config, or if it " +
        'uses no database, set besideWebServer: true in tdataServer.',
    );
  }
  return server;
}

/** Whether anybody else is connected, and how many ever were: null before PostgreSQL 14. */
async function visitors(db: Database): Promise<{ present: boolean; sessions: string | null } | undefined> {
  const { rows } = await db.query<{ present: boolean; sessions: string | null }>(
    `SELECT numbackends > 1 AS present, to_jsonb(d) ->> 'sessions' AS sessions
       FROM pg_catalog.pg_stat_database AS d WHERE datname = current_database()`,
  );
  return rows[0];
}

export const test: TestType<
  PlaywrightTestArgs & PlaywrightTestOptions & TestOptions,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions & WorkerOptions & WorkerFixtures
> = base.extend<TestOptions & { _tdataReset: void }, WorkerOptions & WorkerFixtures & { _tdataApp: AppServer }>({
  tdataState: [TEST_DATA, { option: true }],
  tdataServer: [undefined, { option: true, scope: 'worker' }],
  tdataOptions: [{}, { option: true, scope: 'worker' }],

  db: [
    async ({ tdataOptions }, use, worker) => {
      const db = new Database(checkOptions(tdataOptions, worker));
      acceptWebServer();
      await db.use(TEST_DATA);
      await use(db);
      await db.close();
    },
    { scope: 'worker', timeout: TIMEOUT },
  ],

  _tdataApp: [
    async ({ db, tdataServer }, use, worker) => {
      const options = checkServer(tdataServer, worker);
      const before = await visitors(db);
      const app = await AppServer.start(options, dirname(worker.config.configFile ?? '.'), db.variables);
      await use(app);
      // A test may have left the connection unusable, which is no reason to fail now.
      const after = await visitors(db).catch(() => undefined);
      await app.stop();
      if (after?.sessions && !after.present && after.sessions === before?.sessions) {
        warn(
          "the app never connected to this worker's database. If its tests use one, they are NOT " +
            'isolated: have the command of tdataServer connect to $DATABASE_URL.',
        );
      }
    },
    { scope: 'worker', title: 'tdataServer', timeout: 0 },
  ],

  baseURL: async ({ _tdataApp: app }, use, { project }) => {
    const path = new URL(project.use.baseURL ?? app.origin).pathname;
    await use(app.origin + (path === '/' ? '' : path));
  },

  _tdataReset: [
    async ({ db, tdataState, baseURL, _tdataApp: app }, use, info) => {
      app.check();
      if (!baseURL || new URL(baseURL).origin !== app.origin) {
        throw new TdataError("baseURL was overridden, and is not this worker's app; set it only in the config");
      }
      if (tdataState !== null) await db.use(tdataState);
      await use();
      const hasFailed = info.status !== info.expectedStatus && info.errors.length > 0;
      const message = hasFailed && (await db.describeChanges());
      // Not an attachment, which the reporters cut short.
      if (message) info.errors.push({ message });
    },
    { auto: true, title: 'tdataState', timeout: TIMEOUT },
  ],

  // What answers at the config's own address is some other copy of the app, such as a developer's.
  context: async ({ context, _tdataApp: app }, use, { project }) => {
    const configured = new URL(project.use.baseURL ?? app.origin).origin;
    let strayed = false;
    if (configured !== app.origin) {
      context.on('request', (request) => (strayed ||= request.url().startsWith(`${configured}/`)));
    }
    await use(context);
    if (strayed) {
      throw new TdataError(
        `the browser went to ${configured}, which is not on this worker's database. Use URLs that ` +
          'are relative to baseURL, in the test and in the app.',
      );
    }
  },
});
