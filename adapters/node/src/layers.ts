import { randomBytes } from 'node:crypto';
import type { Database, Path } from './database';
import { TdataError } from './errors';

/** What a test can start from. */
export interface State {
  readonly base?: State;
  /** Its name in the database, which is never the user's text. */
  readonly level: string;
}

export const TEST_DATA: State = { level: 'after_data_load' };
export const CLEAN_SLATE: State = { level: 'after_data_truncate', base: TEST_DATA };

export function checkState(state: State): State {
  if (state === TEST_DATA || state === CLEAN_SLATE || state instanceof Layer) return state;
  throw new TdataError('expected TEST_DATA, CLEAN_SLATE or the result of layer()');
}

/** What a function makes of another state. */
export class Layer<Value = unknown> implements State {
  // Committed levels outlive the process, and the next one's function may differ.
  readonly level = `layer_${randomBytes(8).toString('hex')}`;
  private result?: { value: Value };

  constructor(
    private readonly make: (db: Database) => Value | Promise<Value>,
    readonly base: State,
  ) {}

  /** What the function returned when it last ran. */
  get value(): Value {
    if (!this.result) throw new TdataError('this layer is not built; pass it to useLayer()');
    return this.result.value;
  }

  async build(db: Database): Promise<void> {
    this.result = { value: await this.make(db) };
  }
}

/** Defines a state: `make` runs once for as long as tests stay on it or above it. */
export function layer<Value>(
  make: (db: Database) => Value | Promise<Value>,
  { on = TEST_DATA }: { on?: State } = {},
): Layer<Value> {
  return new Layer(make, checkState(on));
}

/** A layer of the JSON records in these files or folders. */
export function records(paths: Path | readonly Path[], options: { on?: State } = {}): Layer<void> {
  return layer((db) => db.insertRecords(paths), options);
}
