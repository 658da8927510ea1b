import type { PoolConfig } from 'pg';
import { TdataError } from './errors';

export type Isolation = 'savepoint' | 'commit';

export interface Options {
  /** Instead of what `tdata run` or tdata.conf says. */
  isolation?: Isolation;
  /** Provide `db.pool`, with these settings. Implies commit isolation. */
  pool?: boolean | PoolConfig;
  /** The tdata.conf to read, instead of the nearest. */
  config?: string;
  /** Load just these tables, and what they depend on. */
  only?: readonly string[];
  /** Keys of tdata.conf to override. */
  settings?: Readonly<Record<string, string | number | boolean | readonly string[]>>;
  /** `false` uses the test database itself; test files must then run one at a time. */
  workers?: boolean;
}

let defaults: Options = {};

/** Sets the options that later calls start from. */
export function configure(options: Options): void {
  defaults = { ...defaults, ...options };
}

export function resolve(options: Options): Options {
  const resolved = { ...defaults, ...options };
  if (![undefined, 'savepoint', 'commit'].includes(resolved.isolation)) {
    throw new TdataError(`isolation must be savepoint or commit, not ${resolved.isolation}`);
  }
  if (resolved.pool && options.isolation === 'savepoint') {
    throw new TdataError('a pool needs commit isolation: its connections cannot share savepoints');
  }
  return resolved.pool ? { ...resolved, isolation: 'commit' } : resolved;
}

/** Equal for options that can share a database. */
export function keyOf({ isolation, config, only = [], settings = {}, workers = true }: Options): string {
  return JSON.stringify([isolation, config, only, Object.entries(settings).sort(), workers]);
}
