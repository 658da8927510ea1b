import { warn } from './errors';
import { Link } from './link';
import { type Isolation, keyOf, type Options } from './options';
import { CommitStack, SavepointStack, type Stack, StackLost } from './stacks';
import { BuiltState, type State } from './states';
import { Target } from './target';

const COMMITTED =
  'a test committed the transaction that held the test data; loading again (any DDL that it ' +
  'committed stays). Tests that commit need isolation = commit.';
const ROLLED_BACK = 'a test rolled back the transaction that held the test data; loading again';
const WRITES_STAY = 'Whatever it wrote after that stays, until "tdata load --test".';
const ENDED = "a test committed or rolled back the session's transaction; resetting";
const DISCONNECTED = 'the connection was lost; connecting again';

const sessions = new Map<string, Session>();

/** Options that can share a database share a session, as two would wait on each other. */
export function sessionFor(options: Options): Session {
  const key = keyOf(options);
  const session = sessions.get(key) ?? new Session(new Target(options));
  sessions.set(key, session);
  return session;
}

/** One worker's walk from state to state. */
export class Session {
  readonly link: Link;
  /** Whether the last `use` succeeded. */
  isReady = false;
  private stack: Stack | undefined;

  constructor(readonly target: Target) {
    this.link = new Link(target);
  }

  get isolation(): Isolation | undefined {
    return this.stack?.isolation;
  }

  /** Leaves the database in exactly `state`. Layers are built through `db`. */
  async use(state: State, db: object): Promise<void> {
    this.isReady = false;
    try {
      await this.reach(state, db);
    } catch (error) {
      await this.recover(error);
      await this.reach(state, db);
    }
    this.isReady = true;
  }

  async close(): Promise<void> {
    this.isReady = false;
    try {
      await this.stack?.leave().catch((error: unknown) => this.recover(error));
    } finally {
      this.stack = undefined;
      await this.link.close();
    }
  }

  private async reach(state: State, db: object): Promise<void> {
    const stack = (this.stack ??= await this.start());
    if (await stack.enter(state)) return;
    if (state.base) await this.reach(state.base, db);
    if (state instanceof BuiltState) await state.build(db);
    await stack.push(state);
  }

  /** The isolation and inputs of the committed test data, if there is any. */
  private async held(): Promise<unknown[]> {
    const [exists] = await this.link.run("SELECT pg_catalog.to_regclass('tdata.status')");
    return exists ? this.link.run('SELECT isolation, inputs FROM tdata.status') : [];
  }

  private async start(): Promise<Stack> {
    const { asked, files, program } = this.target;
    const [held, inputs] = await this.held();
    const follows = held === 'commit' ? 'commit' : held === 'preloaded' ? 'savepoint' : undefined;
    const current = follows !== undefined && inputs === files.inputs;

    if (held === 'savepoint') warn(COMMITTED);
    if (held && !current) await this.link.run('SELECT tdata.uninstall()');
    const Kind = (asked ?? follows ?? files.isolation) === 'commit' ? CommitStack : SavepointStack;
    return new Kind(this.link, program, current);
  }

  private async recover(error: unknown): Promise<void> {
    if (!(error instanceof StackLost)) throw error;
    const message = this.link.broken ? DISCONNECTED : this.stack?.committed ? ENDED : ROLLED_BACK;
    this.stack = undefined;
    await this.link.close();
    const [held] = await this.held();
    if (held !== 'savepoint') warn(message === ROLLED_BACK ? await this.undoStrayWrites() : message);
    this.stack = await this.start();
  }

  /** What follows a rollback is committed, and the schema tdata has gone. Returns the warning. */
  private async undoStrayWrites(): Promise<string> {
    await this.link.close();
    return this.target.renew() ? ROLLED_BACK : `${ROLLED_BACK}. ${WRITES_STAY}`;
  }
}
