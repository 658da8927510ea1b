import { TdataError } from './errors';

/** What a test can start from. */
export interface State {
  readonly base?: State;
  /** Its name in the database, which is never the user's text. */
  readonly level: string;
}

export const TEST_DATA: State = { level: 'after_data_load' };
export const CLEAN_SLATE: State = { level: 'after_data_truncate', base: TEST_DATA };

/** A state that code makes of its base, working through a `Db`. */
export abstract class BuiltState<Db> implements State {
  abstract readonly base: State;
  abstract readonly level: string;
  abstract build(db: Db): Promise<void>;
}

export function checkState(state: State): State {
  if (state === TEST_DATA || state === CLEAN_SLATE || state instanceof BuiltState) return state;
  throw new TdataError('expected TEST_DATA, CLEAN_SLATE or the result of layer()');
}
