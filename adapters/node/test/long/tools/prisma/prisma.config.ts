import { defineConfig, env } from 'prisma/config';

export default defineConfig({
  schema: 'db/schema.prisma',
  migrations: { path: 'db/steps' },
  datasource: { url: env('DATABASE_URL') },
});
