// The hooks for any runner, which know nothing of the app.
import { expect, test } from '@playwright/test';
import { hooksFor } from 'tdata';

const hook = (register) => (run) => register(() => run());
const { useTestData } = hooksFor({
  beforeAll: hook(test.beforeAll),
  beforeEach: hook(test.beforeEach),
  afterAll: hook(test.afterAll),
});
const db = useTestData({ isolation: 'commit', workers: !process.env.SHARED });

for (const turn of [1, 2]) {
  test(`posts (${turn})`, async ({ request }) => {
    await request.post('/', { form: { name: `posted${turn}` } });
    expect((await db.query('SELECT FROM users')).rowCount).toBe(process.env.SHARED ? 3 : 2);
  });
}
