import * as tdata from 'tdata/vitest';
import * as vitest from 'vitest';
import { states } from '../suite.cjs';

states(vitest, tdata);
