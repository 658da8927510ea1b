// The one ES module, as Vitest cannot be required.
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { hooksFor } from './hooks.js';

export * from './index.js';

export const { useTestData, useCleanSlate, useLayer } = hooksFor({ beforeAll, beforeEach, afterAll });
