// The application: a list of users, and a form that adds one.
const { appendFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { text } = require('node:stream/consumers');
const { Pool } = require('pg');

const pool = new Pool({ connectionString: process.env.SHOP_URL ?? process.env.DATABASE_URL });

async function page(request) {
  if (request.url === '/up') return 'up';
  if (request.method === 'POST') {
    const name = new URL(`form:?${await text(request)}`).searchParams.get('name');
    await pool.query('INSERT INTO users (name) VALUES ($1)', [name]);
  }
  const { rows } = await pool.query('SELECT id, name FROM users ORDER BY id');
  return `<!doctype html><meta charset="utf-8"><ul>${rows.map(({ id, name }) => `<li>${id} ${name}`).join('')}</ul>
    <form method="post"><input name="name"><button>Add</button></form>`;
}

createServer((request, response) =>
  page(request).then(
    (html) => response.setHeader('Content-Type', 'text/html').end(html),
    (error) => response.writeHead(500).end(error.message),
  ),
).listen(process.env.PORT, 'localhost', () => appendFileSync(process.env.PORTS_FILE, `${process.env.PORT}\n`));
