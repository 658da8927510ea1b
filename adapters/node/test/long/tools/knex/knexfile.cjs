module.exports = {
  client: 'pg',
  connection: process.env.DATABASE_URL,
  seeds: { directory: './db' },
  migrations: { directory: './db/steps', tableName: 'steps_taken' },
};
