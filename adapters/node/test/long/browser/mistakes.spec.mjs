// browser.test.mjs picks among these, and says what becomes of each.
import { expect, test } from 'tdata/playwright';

test('asks for a page', async ({ request }) => expect(await (await request.get('/')).text()).toContain('ann'));

test("strays to the config's address", ({ page }, { project }) => page.goto(project.use.baseURL));

test.describe(() => {
  test.use({ baseURL: 'http://localhost' });
  test('overrides baseURL', ({ baseURL }) => expect(baseURL).toBe('http://localhost'));
});

test("keeps the config's path", ({ baseURL }) => expect(new URL(baseURL).pathname).toBe('/shop/'));

test('kills its worker', () => process.kill(process.pid, 'SIGKILL'));

test('fails after a change', async ({ request, db }) => {
  await request.post('/', { form: { name: `${(await db.named('users', 'ann')).name}ie` } });
  expect(await db.changes()).toEqual([]);
});
