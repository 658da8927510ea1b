require('../suite.cjs').states(require('@jest/globals'), require('tdata/jest'));
