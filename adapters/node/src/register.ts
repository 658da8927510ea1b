/** Imported before an application that makes its own pool from DATABASE_URL or the PG* variables. */
import { Database } from './database';
import { configure } from './options';

configure({ isolation: 'commit' });
new Database();
