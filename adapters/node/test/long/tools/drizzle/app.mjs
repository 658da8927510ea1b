import { drizzle } from 'drizzle-orm/postgres-js';
import { table } from './schema.mjs';

const db = drizzle(process.env.DATABASE_URL);

export const add = (name) => db.transaction((inside) => inside.insert(table).values({ name }));
export const users = () => db.select().from(table);
export const close = () => db.$client.end();
