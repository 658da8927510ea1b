import { fileURLToPath } from 'node:url';
import { type Client, Pool, type PoolConfig, type QueryResult, type QueryResultRow } from 'pg';
import { type Change, describeChanges } from './changes';
import { TdataError } from './errors';
import { parseExactly } from './json';
import { type Isolation, type Options, resolve } from './options';
import { type Session, sessionFor } from './session';
import { checkState, type State } from './states';
import { warnOfWebServer } from './web-server';

const NOT_YET = 'the database is only ready inside a test, a layer, or after use()';

/** A file or folder, relative to the folder that the tests were started in. */
export type Path = string | URL;

/** What `make` and `build` take. */
type Recipe = [table: string, overrides?: Readonly<Record<string, unknown>>, count?: number, variant?: string];

type Lookup = Record<'row_type' | 'cells' | 'code' | 'problem', string>;

/** JSON has no big integers or bytes, so they go as PostgreSQL's text. */
function asText(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const given = this[key]; // `value` has been through toJSON
  if (Buffer.isBuffer(given)) return `\\x${given.toString('hex')}`;
  return typeof value === 'bigint' ? String(value) : value;
}

/** This worker's test database. */
export class Database {
  #session: Session;
  #poolConfig: PoolConfig;
  #pool: Pool | undefined;

  /** Prepares the database, and sets DATABASE_URL and the PG* variables for it. */
  constructor(options: Options = {}) {
    const resolved = resolve(options);
    this.#poolConfig = typeof resolved.pool === 'object' ? resolved.pool : {};
    this.#session = sessionFor(resolved);
    this.#session.target.export();
  }

  /** For further connections, which see the data only in commit isolation. */
  get url(): string {
    return this.#session.target.url;
  }

  get isolation(): Isolation {
    if (!this.#session.isolation) throw new TdataError(NOT_YET);
    return this.#session.isolation;
  }

  /** Read it in each test: it is replaced when the connection is lost. */
  get client(): Client {
    if (!this.#session.link.client) throw new TdataError(NOT_YET);
    return this.#session.link.client;
  }

  get pool(): Pool {
    if ((this.#session.target.asked ?? this.isolation) !== 'commit') {
      throw new TdataError('a pool needs commit isolation: pass { pool: true }');
    }
    // The pool drops an idle connection that has failed, and needs only a listener to go on.
    this.#pool ??= new Pool({ ...this.#poolConfig, connectionString: this.url }).on('error', () => {});
    return this.#pool;
  }

  /** Runs a statement on `client`. */
  query<Row extends QueryResultRow = QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<QueryResult<Row>> {
    return this.client.query<Row>(text, values);
  }

  /** Fails if a deferred constraint is broken, which a savepoint never checks. */
  async checkConstraints(): Promise<void> {
    await this.query('SELECT tdata.check_constraints()');
  }

  /** The row that tdata.conf gives this name, as it is now, and as a query would return it. */
  async named<Row extends QueryResultRow = QueryResultRow>(table: string, name: string): Promise<Row> {
    const { rows } = await this.query<Lookup>('SELECT * FROM tdata.named_row($1, $2)', [table, name]);
    const { row_type, cells, code, problem } = rows[0] as Lookup;
    if (code) throw Object.assign(new TdataError(problem), { code });
    return (await this.query<Row>(`SELECT * FROM CAST($1::text AS ${row_type})`, [cells])).rows[0] as Row;
  }

  /** The net changes since the test's state was entered, as `client` sees them. */
  async changes(): Promise<Change[]> {
    const sql = 'SELECT to_jsonb(c)::text AS json FROM tdata.changes() AS c ("table")';
    return (await this.query<{ json: string }>(sql)).rows.map(({ json }) => parseExactly(json) as Change);
  }

  /** @internal */
  describeChanges(): Promise<string | undefined> {
    return describeChanges(this.#session);
  }

  /** Inserts valid rows, and any parents that they need. Returns the rows. */
  make<Row = QueryResultRow>(...recipe: Recipe): Promise<Row[]> {
    return this.#generate('make', recipe);
  }

  /** Returns the rows that `make` would, and leaves nothing inserted. */
  build<Row = QueryResultRow>(...recipe: Recipe): Promise<Row[]> {
    return this.#generate('build', recipe);
  }

  async #generate<Row>(name: 'make' | 'build', [table, overrides, count = 1, variant]: Recipe): Promise<Row[]> {
    const json = JSON.stringify(overrides ?? {}, asText);
    // As text, since the application may have its own parser for jsonb.
    const sql = `SELECT made::text FROM tdata.${name}($1, $2, $3, $4) AS made`;
    const { rows } = await this.query<{ made: string }>(sql, [table, json, count, variant]);
    return rows.map(({ made }) => parseExactly(made) as Row);
  }

  /** Inserts the JSON records in these files or folders. */
  async insertRecords(paths: Path | readonly Path[]): Promise<void> {
    // None may read as an option.
    const names = [paths].flat().map((path) =>
      typeof path === 'string' ? path.replace(/^-/, './-') : fileURLToPath(path),
    );
    await this.query(this.#session.target.program.output('make', '--print', ...names));
  }

  /** `client` acts as `role` until the next test, or a call with null. */
  async actAs(role: string | null): Promise<void> {
    await this.query('SELECT tdata.act_as($1)', [role]);
  }

  /** Puts the database in `state`. The hooks call this before each test. */
  async use(state: State): Promise<void> {
    this.#session.target.export();
    await this.#session.use(checkState(state), this);
    if (this.#session.target.isClone || this.isolation !== 'commit') warnOfWebServer();
  }

  /** Ends the connections. A later `use` makes new ones. */
  async close(): Promise<void> {
    try {
      await this.#session.close();
    } finally {
      await this.endPool();
    }
  }

  /** @internal The variables for an application's server. One that uses tdata reads the last. */
  get variables(): Record<string, string> {
    return { ...this.#session.target.variables, TEST_DATA_TEST_URL: this.url };
  }

  /** @internal */
  async endPool(): Promise<void> {
    const pool = this.#pool;
    this.#pool = undefined;
    if (pool && !pool.ending) await pool.end();
  }

  /** @internal */
  follow(other: Database): void {
    this.#session = other.#session;
    this.#poolConfig = other.#poolConfig;
  }

  /** @internal */
  sharesSessionWith(other: Database): boolean {
    return this.#session === other.#session;
  }
}
