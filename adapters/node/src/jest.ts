// Jest supplies this module itself, with or without injectGlobals.
import { afterAll, beforeAll, beforeEach } from '@jest/globals';
import { hooksFor } from './hooks';

export * from './index';

export const { useTestData, useCleanSlate, useLayer } = hooksFor({ beforeAll, beforeEach, afterAll });
