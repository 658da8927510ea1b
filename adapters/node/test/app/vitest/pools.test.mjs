import 'tdata/register';
import * as tdata from 'tdata/vitest';
import * as vitest from 'vitest';
import shop from '../shop.cjs';
import { pools } from '../suite.cjs';

pools(vitest, tdata, shop);
