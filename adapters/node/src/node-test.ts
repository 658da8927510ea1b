import { after, afterEach, before, beforeEach } from 'node:test';
import { hooksFor } from './hooks';

export * from './index';

/** Of a test's context, which has `error` from Node 20.12. */
interface Outcome {
  error: unknown;
  diagnostic(message: string): void;
}

export const { useTestData, useCleanSlate, useLayer } = hooksFor({
  beforeAll: (run, timeout) => before(run, { timeout }),
  beforeEach: (run, timeout) => beforeEach(run, { timeout }),
  afterAll: (run, timeout) => after(run, { timeout }),
  onFailure: (describe, timeout) =>
    afterEach(async (context) => {
      const test = context as Partial<Outcome>;
      if (test.error) for (const line of (await describe())?.split('\n') ?? []) test.diagnostic?.(line);
    }, { timeout }),
});
