/** The application's web server, as one worker runs it. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TdataError } from './errors';

export interface ServerOptions {
  /** A shell command that serves HTTP on localhost at `PORT`, from the database in `DATABASE_URL`. */
  command: string;
  /** Its folder, relative to that of Playwright's config. */
  cwd?: string;
  /** Further variables. `PORT` and those that name the database are always tdata's. */
  env?: Readonly<Record<string, string>>;
  /** The server is ready once this path answers with a status below 500. By default `/`. */
  ready?: string;
  /** Milliseconds to wait for that. By default 60,000. */
  timeout?: number;
  /** Allows Playwright's `webServer` too, for something that does not use the database. */
  besideWebServer?: boolean;
}

// Descriptor 3 closes however the worker ends, so that a killed one leaves no server on its clone.
const TIED_TO_US = '(read -r _ <&3; kill 0) >/dev/null 2>&1 & exec /bin/sh -c "$TEST_DATA_SERVER_COMMAND" 3<&-';
const GRACE = 5000;
const KEPT_OUTPUT = 4000;

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, 'localhost');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

export class AppServer {
  readonly origin: string;
  readonly #child: ChildProcess;
  /** Settles when the command, and all that it started, have ended. */
  readonly #closed: Promise<unknown>;
  #output = '';
  #fate: string | undefined;

  private constructor(command: string, cwd: string, env: NodeJS.ProcessEnv, port: number) {
    this.origin = `http://localhost:${port}`;
    const child = (this.#child = spawn('/bin/sh', ['-c', TIED_TO_US], {
      cwd,
      env: { ...env, PORT: String(port), TEST_DATA_SERVER_COMMAND: command },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    }));
    this.#closed = new Promise((done) => child.on('close', done));
    child.on('error', ({ message }) => (this.#fate = `cannot start in ${cwd}: ${message}`));
    child.on('exit', (status, signal) => (this.#fate = `has ended with ${signal ?? `status ${status}`}`));
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.#output = (this.#output + text).slice(-KEPT_OUTPUT);
        if (stream === child.stderr) process.stderr.write(text);
      });
    }
  }

  /** Returns once it answers. `database` has the variables that name its database. */
  static async start(options: ServerOptions, folder: string, database: NodeJS.ProcessEnv): Promise<AppServer> {
    const { command, cwd = '.', env, ready = '/', timeout = 60_000 } = options;
    const variables = { ...process.env, ...env, ...database };
    const server = new AppServer(command, resolve(folder, cwd), variables, await freePort());
    try {
      await server.#waitFor(ready, timeout);
    } catch (error) {
      await server.stop();
      throw error;
    }
    return server;
  }

  /** Fails if it has ended: whatever answers on its port then is not on our database. */
  check(): void {
    if (this.#fate) throw this.#failure(`${this.#fate}. It must stay in the foreground.`);
  }

  async stop(): Promise<void> {
    this.#signal('SIGTERM');
    await Promise.race([this.#closed, sleep(GRACE, null, { ref: false })]);
    this.#signal('SIGKILL');
  }

  async #waitFor(path: string, timeout: number): Promise<void> {
    const url = `${this.origin}/${path.replace(/^\//, '')}`;
    const signal = AbortSignal.timeout(timeout);
    let status: number | undefined;
    while (!signal.aborted) {
      const response = await fetch(url, { signal, redirect: 'manual' }).catch(() => undefined);
      await response?.body?.cancel();
      this.check();
      if (response && response.status < 500) return;
      status = response?.status ?? status;
      await sleep(50);
    }
    throw this.#failure(
      status
        ? `still answers ${url} with status ${status} after ${timeout} ms. Set ready to a path that works.`
        : `does not answer at ${url} after ${timeout} ms. It must listen on the port in $PORT.`,
    );
  }

  /** The command stays out of messages, as it may hold a password. */
  #failure(problem: string): TdataError {
    const output = this.#output.trim() && `\nIts last output:\n${this.#output.trimEnd()}`;
    return new TdataError(`the command of tdataServer ${problem}${output}`);
  }

  #signal(signal: NodeJS.Signals): void {
    try {
      if (this.#child.pid) process.kill(-this.#child.pid, signal);
    } catch {
      // Its whole group has ended.
    }
  }
}
