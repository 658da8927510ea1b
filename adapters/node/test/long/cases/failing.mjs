// Tests that fail with their connection in no state to say what they changed.
import { it } from 'node:test';
import { useTestData } from 'tdata/node-test';

const db = useTestData();

it('loses it', () => db.query('SELECT pg_terminate_backend(pg_backend_pid())'));

it('leaves it busy', (test) => {
  test.mock.timers.enable();
  void db.query('SELECT pg_sleep($1)', [process.env.BUSY]);
  throw new Error('on purpose');
});

it('passes', () => db.named('marks', 'first'));
