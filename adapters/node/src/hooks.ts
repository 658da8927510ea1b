import { Database } from './database';
import type { Options } from './options';
import { checkState, CLEAN_SLATE, type State, TEST_DATA } from './states';

type Hook = (run: () => Promise<void> | void, timeout: number) => void;

/** A test runner's functions for registering hooks in the present file or suite. */
export interface Runner {
  beforeAll: Hook;
  beforeEach: Hook;
  afterAll: Hook;
  /** Has `describe` called after each test that fails, and shows any text that it gives. */
  onFailure?: (describe: () => Promise<string | undefined>, timeout: number) => void;
}

export interface Hooks {
  /** Starts each test of this file or suite from the test data. */
  useTestData: (options?: Options) => Database;
  /** Starts each from emptied tables. */
  useCleanSlate: (options?: Options) => Database;
  /** Starts each from a layer. */
  useLayer: (layer: State, options?: Options) => Database;
}

// A load can outlast a runner's default, and a reset takes 10 s to name what blocks it.
export const TIMEOUT = 120_000;

/** Makes the hooks for any runner. */
export function hooksFor(runner: Runner): Hooks {
  // The suites that are running, outermost first.
  const running: { db: Database; state: State }[] = [];

  function useLayer(state: State, options?: Options): Database {
    const scope = { state: checkState(state), db: new Database(options) };
    const related = () => running.filter(({ db }) => db.sharesSessionWith(scope.db));

    runner.beforeAll(() => {
      // Only now is it known which suite encloses this one.
      const enclosing = running.at(-1);
      if (enclosing && !options) scope.db.follow(enclosing.db);
      running.push(scope);
    }, TIMEOUT);
    // The outermost hook goes straight to the innermost state. Were each to go to its own, every
    // test would build its layer again, and lose what the user's hooks in between had written.
    runner.beforeEach(async () => {
      const scopes = related();
      const innermost = scopes.at(-1) ?? scope;
      if (scopes[0] === scope) await innermost.db.use(innermost.state);
    }, TIMEOUT);
    runner.onFailure?.(async () => (related()[0] === scope ? scope.db.describeChanges() : undefined), TIMEOUT);
    runner.afterAll(async () => {
      if (running.includes(scope)) running.splice(running.indexOf(scope), 1);
      await (related().length ? scope.db.endPool() : scope.db.close());
    }, TIMEOUT);
    return scope.db;
  }

  return {
    useTestData: (options) => useLayer(TEST_DATA, options),
    useCleanSlate: (options) => useLayer(CLEAN_SLATE, options),
    useLayer,
  };
}
