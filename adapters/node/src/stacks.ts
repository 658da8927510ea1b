/** The active states, in each kind of isolation. The statements are those of tdata-sql(7). */
import type { Link } from './link';
import type { Isolation } from './options';
import type { Program } from './program';
import { CLEAN_SLATE, type State, TEST_DATA } from './states';

const NOT_AS_LOADED = '55000';

/** The transaction or the connection has gone. */
export class StackLost extends Error {}

export abstract class Stack {
  abstract readonly isolation: Isolation;

  constructor(
    protected readonly link: Link,
    protected readonly program: Program,
    /** Whether the database holds the current data, committed. */
    public committed: boolean,
  ) {}

  /** Goes back to `state`, if it is active. */
  abstract enter(state: State): Promise<boolean>;
  /** Saves `state`, making it first if it is a built-in one. */
  abstract push(state: State): Promise<void>;
  /** Tidies up before the connection is closed. */
  abstract leave(): Promise<void>;

  protected script(): string {
    return this.program.output('load', '--print', `--isolation=${this.isolation}`);
  }
}

/** Committed data; the database keeps the stack. */
export class CommitStack extends Stack {
  readonly isolation = 'commit';

  async enter(state: State): Promise<boolean> {
    if (!this.committed) return false;
    try {
      // The last test may have left a transaction open on this connection.
      await this.link.run('ROLLBACK');
      const [found] = await this.link.run(`SELECT 1 WHERE tdata.rewind('${state.level}')`);
      return Boolean(found);
    } catch (error) {
      throw this.link.broken ? new StackLost('the connection was lost', { cause: error }) : error;
    }
  }

  async push(state: State): Promise<void> {
    if (state === TEST_DATA) await this.link.run(this.script());
    else if (state === CLEAN_SLATE) await this.link.run('SELECT tdata.clean_slate()');
    else await this.link.run(`COMMIT; SELECT tdata.act_as(NULL), tdata.mark('${state.level}')`);
    this.committed = true;
  }

  /** The data stays, for the next file. */
  leave(): Promise<void> {
    return Promise.resolve();
  }
}

/** One transaction that is never committed, with a savepoint for each active state. */
export class SavepointStack extends Stack {
  readonly isolation = 'savepoint';
  private readonly active: State[] = [];

  async enter(state: State): Promise<boolean> {
    if (!this.active.includes(state)) return false;
    try {
      await this.link.run(`ROLLBACK TO SAVEPOINT ${state.level}; SELECT tdata.restore_sequences()`);
    } catch (error) {
      throw new StackLost('the transaction that held the test data has ended', { cause: error });
    }
    this.active.length = this.active.indexOf(state) + 1;
    return true;
  }

  async push(state: State): Promise<void> {
    if (state === TEST_DATA) {
      await this.load();
    } else {
      const save =
        state === CLEAN_SLATE
          ? 'SELECT tdata.clean_slate()'
          : `SELECT tdata.act_as(NULL), tdata.settle_constraints(), tdata.mark_savepoint('${state.level}')`;
      await this.link.run(`${save}; SAVEPOINT ${state.level}`);
    }
    this.active.push(state);
  }

  /** For the sequences, which no rollback restores. */
  async leave(): Promise<void> {
    await this.enter(TEST_DATA);
  }

  /** No reset undoes committed DDL, and tests can go on without the committed data. */
  private async reset(): Promise<void> {
    try {
      await this.link.run('SELECT tdata.reset()');
    } catch (error) {
      if ((error as { code?: string }).code !== NOT_AS_LOADED) throw error;
      await this.link.run('SELECT tdata.uninstall()');
      this.committed = false;
    }
  }

  private async load(): Promise<void> {
    if (this.committed) await this.reset();
    const script = this.committed ? `SAVEPOINT ${TEST_DATA.level}` : this.script();
    try {
      await this.link.run('BEGIN READ WRITE');
      await this.link.run(script);
    } catch (error) {
      await this.link.close();
      throw error;
    }
  }
}
