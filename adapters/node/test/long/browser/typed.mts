import { defineConfig } from '@playwright/test';
import { CLEAN_SLATE, expect, type TdataOptions, test } from 'tdata/playwright';

export default defineConfig<TdataOptions>({ use: { tdataServer: { command: 'npm start' } } });
// @ts-expect-error The command is missing.
defineConfig<TdataOptions>({ use: { tdataServer: { ready: '/up' } } });

test.use({ tdataState: CLEAN_SLATE });
test('has both kinds of fixtures', async ({ page, db }) => {
  const [user] = await db.make<{ name: string }>('users');
  await expect(page.getByText(user.name)).toBeVisible();
  // @ts-expect-error A page has no such method.
  page.make();
});
