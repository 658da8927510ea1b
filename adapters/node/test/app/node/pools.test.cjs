require('tdata/register');
const { after, describe, it } = require('node:test');
const { pools } = require('../suite.cjs');

pools({ afterAll: after, describe, it }, require('tdata/node-test'), require('../shop.cjs'));
