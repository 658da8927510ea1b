// Rolls the test data back while another connection is open, which must outlive that.
import pg from 'pg';
import { Database, TEST_DATA } from 'tdata';

const db = new Database({ isolation: 'savepoint' });
const other = new pg.Client(db.url);
await other.connect();
await db.use(TEST_DATA);
await db.query('ROLLBACK');
await db.use(TEST_DATA);
await other.query('SELECT');
await Promise.all([other.end(), db.close()]);
