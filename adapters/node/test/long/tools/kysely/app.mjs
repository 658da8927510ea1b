import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
const db = new Kysely({ dialect: new PostgresDialect({ pool }) });

export const add = (name) => db.transaction().execute((inside) => inside.insertInto('users').values({ name }).execute());
export const users = () => db.selectFrom('users').selectAll().execute();
export const close = () => db.destroy();
