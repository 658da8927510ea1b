import { type Client, Pool, type PoolConfig, type QueryResult, type QueryResultRow } from 'pg';
import { TdataError } from './errors';
import { checkState, type State } from './layers';
import { type Isolation, type Options, resolve } from './options';
import { type Session, sessionFor } from './session';

const NOT_YET = 'the database is only ready inside a test, a layer, or after use()';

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

  /** Puts the database in `state`. The hooks call this before each test. */
  async use(state: State): Promise<void> {
    this.#session.target.export();
    await this.#session.use(checkState(state), this);
  }

  /** Ends the connections. A later `use` makes new ones. */
  async close(): Promise<void> {
    try {
      await this.#session.close();
    } finally {
      await this.endPool();
    }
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
