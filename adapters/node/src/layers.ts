import { randomBytes } from 'node:crypto';
import type { Database, Path } from './database';
import { TdataError } from './errors';
import { BuiltState, checkState, type State, TEST_DATA } from './states';

/** What a function makes of another state. */
export class Layer<Value = unknown> extends BuiltState<Database> {
  // Committed levels outlive the process, and the next one's function may differ.
  readonly level = `layer_${randomBytes(8).toString('hex')}`;
  private result?: { value: Value };

  constructor(
    private readonly make: (db: Database) => Value | Promise<Value>,
    readonly base: State,
  ) {
    super();
  }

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
