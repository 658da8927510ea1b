import { appendFileSync, readFileSync } from 'node:fs';
import { CLEAN_SLATE, expect, layer, test, TEST_DATA } from 'tdata/playwright';

const users = (page) => page.getByRole('listitem').allTextContents();

async function add(page, name) {
  await page.getByRole('textbox').fill(name);
  await page.getByRole('button').click();
  await page.getByText(name).waitFor();
}

/** Returns once every worker has got this far, so that their writes are there at the same time. */
async function meet() {
  const { config, parallelIndex } = test.info();
  const file = `${process.env.PORTS_FILE}.met`;
  appendFileSync(file, String(parallelIndex));
  await expect.poll(() => new Set(readFileSync(file, 'utf8')).size, { timeout: 60_000 }).toBe(config.workers);
}

for (const turn of [1, 2, 3, 4]) {
  test(`the browser and the test share one fresh database (${turn})`, async ({ page, db }) => {
    await db.make('users', { name: `made${turn}` });
    await page.goto('/');
    await add(page, `typed${turn}`);
    await meet();
    await page.goto('/');
    expect(await users(page)).toEqual(['1 ann', '2 zoë', `3 made${turn}`, `4 typed${turn}`]);
    expect((await db.query('SELECT name FROM users WHERE id = 4')).rows).toEqual([{ name: `typed${turn}` }]);
  });
}

test.describe('on a layer', () => {
  const solo = layer((db) => db.make('users', { name: 'solo' }), { on: CLEAN_SLATE });
  test.use({ tdataState: solo });
  for (const turn of [1, 2]) {
    test(`a test that asks for no db is reset too (${turn})`, async ({ page, request }) => {
      await request.post('/', { form: { name: 'posted' } });
      await page.goto('/');
      expect(await users(page)).toEqual([`${solo.value[0].id} solo`, '4 posted']);
    });
  }
});

test.describe.serial('a story', () => {
  test.use({ tdataState: null });
  test.beforeAll(({ db }) => db.use(TEST_DATA));
  test('begins', ({ request }) => request.post('/', { form: { name: 'hero' }, failOnStatusCode: true }));
  test('goes on', async ({ page }) => {
    await page.goto('/');
    expect(await users(page)).toEqual(['1 ann', '2 zoë', '3 hero']);
  });
});
