require('tdata/register');

require('../suite.cjs').pools(require('@jest/globals'), require('tdata/jest'), require('../shop.cjs'));
