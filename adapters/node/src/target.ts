import { type Isolation, keyOf, type Options } from './options';
import { Program } from './program';
import { claimWorker } from './worker';

/** The database that this worker tests on, prepared when it is constructed. */
export class Target {
  readonly program: Program;
  /** What the config and the dump files say. */
  readonly files: { isolation: Isolation; inputs: string };
  /** The isolation that was asked for, whatever the database holds. */
  readonly asked: Isolation | undefined;
  /** Whether it is this worker's own, and not the test database itself. */
  readonly isClone: boolean;
  // Out of sight of console.log and of assertion messages, as it has the password.
  readonly #url: string;

  readonly #options: Options;
  /** The arguments that find it, and make a clone that is missing. */
  readonly #finding: string[];

  constructor(options: Options) {
    this.#options = options;
    this.program = new Program(options);
    this.asked = options.isolation;
    this.isClone = options.workers !== false;
    this.#finding = [
      ...(this.asked ? [`--isolation=${this.asked}`] : []),
      ...(this.isClone ? [`--worker=${claimWorker(keyOf(options))}`] : []),
    ];
    const { url, isolation, inputs } = this.program.prepare(...this.#finding);
    this.files = { isolation, inputs };
    this.#url = url;
  }

  /** Replaces a clone by a new one at the same URL. Returns false if it is none, or is in use. */
  renew(): boolean {
    if (!this.isClone) return false;
    const settings = { ...this.#options.settings, test_url: this.#url };
    try {
      // Not by force: a pool whose connection is ended can take the process with it.
      new Program({ ...this.#options, settings }).output('db', 'drop', '--test', '--quiet');
    } catch {
      return false;
    }
    this.program.prepare(...this.#finding);
    return true;
  }

  get url(): string {
    return this.#url;
  }

  /** DATABASE_URL and the PG* variables for this database. */
  get variables(): Record<string, string> {
    const url = new URL(this.#url);
    const part = (key: string, text: string) => url.searchParams.get(key) ?? decodeURIComponent(text);
    const variables = {
      DATABASE_URL: this.#url,
      PGHOST: part('host', url.hostname.replace(/^\[|\]$/g, '')),
      PGPORT: part('port', url.port),
      PGUSER: part('user', url.username),
      PGPASSWORD: part('password', url.password),
      PGDATABASE: part('dbname', url.pathname.slice(1)),
    };
    return Object.fromEntries(Object.entries(variables).filter(([, value]) => value));
  }

  /** Points whatever connects for itself, child processes too, at this database. */
  export(): void {
    Object.assign(process.env, this.variables);
  }
}
