// Takes each project in tools/ through a user's first steps. Its folder "later" has a second migration.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { run, succeeds } from '../commands.mjs';

describe('a project goes through init, refresh, verify and a test', () => {
  for (const { name, afterEdit = [], beforeTest = [] } of [
    { name: 'Drizzle', afterEdit: ['drizzle-kit', 'generate'] },
    { name: 'Kysely' },
    { name: 'TypeORM' },
    { name: 'Sequelize' },
    { name: 'Knex' },
    // Its command line downloads an engine from outside npm, so it has to be asked for.
    ...(process.env.WITH_PRISMA ? [{ name: 'Prisma', beforeTest: ['prisma', 'generate'] }] : []),
  ]) {
    it(`with ${name}`, async () => {
      const folder = `tools/${name.toLowerCase()}`;
      // A tool that npx does not find here must not be fetched.
      const variables = { npm_config_offline: 'true' };
      const does = (...command) => command.length && succeeds(command, variables, folder);
      const upToDate = async () => assert.match(await does('tdata', 'verify'), /migrations.*none is pending/);

      writeFileSync(`${folder}/package.json`, '{ "private": true }');
      await does(...afterEdit);
      const output = await does('tdata', 'init');
      assert.match(output, new RegExp(`recognized ${name}\\n[^]*tdata/register`));
      assert.doesNotMatch(output, /warning/);
      await does('tdata', 'db', 'shell', '--', '-Xc', "INSERT INTO users (name) VALUES ('ann')");
      await does('tdata', 'dump');
      await upToDate();

      cpSync(`${folder}/later`, folder, { recursive: true });
      await does(...afterEdit);
      assert.match((await run(['tdata', 'verify'], {}, folder)).output, /has not been through 1 migration:/);
      await does('tdata', 'refresh');
      await upToDate();
      const data = readFileSync(`${folder}/test/support/test_data/data.sql`, 'utf8');
      assert.deepEqual(data.match(/^INSERT INTO \S+/gm), ['INSERT INTO public.users']);

      await does(...beforeTest);
      assert.match(await does('node', '--test-reporter=tap', '../suite.mjs'), /# pass 2\n/);
    });
  }
});
