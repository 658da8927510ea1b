import { beforeEach, describe, it } from 'node:test';
import * as tdata from 'tdata/node-test';
import { states } from '../suite.cjs';

states({ beforeEach, describe, it }, tdata);
