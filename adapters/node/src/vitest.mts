// The one ES module, as Vitest cannot be required.
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { hooksFor } from './hooks.js';

export * from './index.js';

export const { useTestData, useCleanSlate, useLayer } = hooksFor({
  beforeAll,
  beforeEach,
  afterAll,
  onFailure: (describe, timeout) =>
    beforeEach(({ task, onTestFailed }) => {
      onTestFailed(async () => {
        const message = await describe();
        // As an error of its own, since failures with one stack are shown as one.
        if (message) task.result?.errors?.push({ name: 'tdata', message });
      }, timeout);
    }),
});
