export type { Change } from './changes';
export { Database } from './database';
export { TdataError } from './errors';
export { type Hooks, hooksFor, type Runner } from './hooks';
export { type Layer, layer, records } from './layers';
export { configure, type Isolation, type Options } from './options';
export { CLEAN_SLATE, type State, TEST_DATA } from './states';
