import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  schema: './schema.mjs',
  // out: './drizzle',
  out: './db/steps',
  dbCredentials: { url: process.env.DATABASE_URL! },
});
