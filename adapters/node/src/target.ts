import { type Isolation, keyOf, type Options } from './options';
import { inherited, Program } from './program';
import { claimWorker } from './worker';

/** The database that this worker tests on, prepared when it is constructed. */
export class Target {
  readonly program: Program;
  /** What the config and the dump files say. */
  readonly files: { isolation: Isolation; inputs: string };
  /** The isolation that was asked for, whatever the database holds. */
  readonly asked: Isolation | undefined;
  // Out of sight of console.log and of assertion messages, as it has the password.
  readonly #url: string;

  constructor(options: Options) {
    const program = (this.program = new Program(options));
    this.files = program.report('load', '--print');
    this.asked = options.isolation;

    const prepared = inherited.TEST_DATA_RUN === '1';
    // Said outright, or a clone would follow whatever the last run left.
    const isolation = options.isolation ?? (prepared ? undefined : this.files.isolation);
    const how = isolation ? [`--isolation=${isolation}`] : [];
    const which = options.workers === false ? [] : [`--worker=${claimWorker(keyOf(options))}`, ...how];
    if (options.workers === false && !prepared) program.output('load', '--test', ...how);
    this.#url = program.report<{ url: string }>('db', 'url', '--test', ...which).url;
  }

  get url(): string {
    return this.#url;
  }

  /** Points whatever connects for itself, child processes too, at this database. */
  export(): void {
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
    for (const [name, value] of Object.entries(variables)) if (value) process.env[name] = value;
  }
}
