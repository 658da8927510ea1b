import { pgTable, serial, text } from 'drizzle-orm/pg-core';

export const table = pgTable('users', { id: serial().primaryKey(), name: text().notNull() });
