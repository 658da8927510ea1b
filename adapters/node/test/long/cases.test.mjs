// Holds the adapter to the table of cases that all adapters share.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { before, describe, it } from 'node:test';
import { dumpOf, run, succeeds, under } from '../commands.mjs';

const table = readFileSync(`${process.env.FIXTURES}/adapter_cases.txt`, 'utf8');

describe('the common cases', () => {
  before(() => dumpOf('cases', '-c', /^# +(CREATE TABLE .*)/m.exec(table)[1]));

  for (const [isolation, how] of [
    ['savepoint', '--isolation=savepoint'],
    ['preloaded', '--preload'],
    ['commit', '--isolation=commit'],
  ]) {
    it(`hold for ${isolation}`, async () => {
      const output = await succeeds(under([how], ['node', '--test-reporter=tap', 'runner.mjs', isolation]), {}, 'cases');
      assert.match(output, new RegExp(`# pass ${table.match(new RegExp(`^case .*:.* ${isolation}`, 'gm')).length}\\n`));
    });
  }

  it('shows no changes that it cannot get, or is told not to', async () => {
    const failing = async (variables) => {
      const { output } = await run(['node', '--test-reporter=tap', 'failing.mjs'], variables, 'cases');
      assert.match(output, /# pass 1\n# fail 2\n/);
      return output;
    };
    assert.match(await failing({ BUSY: '7' }), /cannot tell what the test changed[^]*its connection is busy/);
    assert.doesNotMatch(await failing({ BUSY: '0', TEST_DATA_SHOW_CHANGES: 'false' }), /cannot tell/);
  });

  it('says so if a database that is in use cannot be renewed', async () => {
    assert.match(await succeeds(['node', 'in-use.mjs'], {}, 'cases'), /rolled back.*wrote after that stays/);
  });
});
