// The application, which makes its pool as it is imported.
const { Pool } = require('pg');

const pool = new Pool({ connectionString: process.env.DATABASE_URL });

async function signUp(name) {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    const { rows } = await client.query('INSERT INTO users (name) VALUES ($1) RETURNING id', [name]);
    await client.query('COMMIT');
    return rows[0].id;
  } finally {
    client.release();
  }
}

module.exports = { pool, signUp };
