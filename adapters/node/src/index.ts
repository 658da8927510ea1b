export { Database } from './database';
export { TdataError } from './errors';
export { type Hooks, hooksFor, type Runner } from './hooks';
export { CLEAN_SLATE, type Layer, layer, records, type State, TEST_DATA } from './layers';
export { configure, type Isolation, type Options } from './options';
