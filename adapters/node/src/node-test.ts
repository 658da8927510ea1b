import { after, before, beforeEach } from 'node:test';
import { hooksFor } from './hooks';

export * from './index';

export const { useTestData, useCleanSlate, useLayer } = hooksFor({
  beforeAll: (run, timeout) => before(run, { timeout }),
  beforeEach: (run, timeout) => beforeEach(run, { timeout }),
  afterAll: (run, timeout) => after(run, { timeout }),
});
