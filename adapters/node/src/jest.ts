// Jest supplies this module itself, with or without injectGlobals.
import { afterAll, afterEach, beforeAll, beforeEach } from '@jest/globals';
import { hooksFor } from './hooks';

export * from './index';

interface CircusState {
  currentlyRunningTest?: { errors?: unknown[] } | null;
}

/** Jest tells a hook nothing of its test, so this reads the runner's own state, if that is there. */
function hasFailed(): boolean {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  const state = key && (Reflect.get(globalThis, key) as CircusState | undefined);
  return Boolean(state?.currentlyRunningTest?.errors?.length);
}

export const { useTestData, useCleanSlate, useLayer } = hooksFor({
  beforeAll,
  beforeEach,
  afterAll,
  onFailure: (describe, timeout) =>
    afterEach(async () => {
      const text = hasFailed() && (await describe());
      // Jest lists a hook's error after the test's own, and runs the other hooks all the same.
      if (text) throw Object.assign(new Error(text), { stack: text });
    }, timeout),
});
