// With no runner: prints what the options of the first argument give, and waits for its input to end.
import { once } from 'node:events';
import { CLEAN_SLATE, Database } from 'tdata';
import { names } from '../suite.cjs';

const db = new Database(JSON.parse(process.argv[2]));
await db.use(CLEAN_SLATE);
const { rows } = await db.query('SELECT current_database() AS name');
console.log(JSON.stringify({ database: rows[0].name, isolation: db.isolation, users: await names(db) }));
await once(process.stdin.resume(), 'end');
await db.close();
