import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startCollector } from '../../dist/index.js';
import { scratchFolder } from '../support/files.js';
import { startJvm } from '../support/jvm.js';
import { recordingLogger } from '../support/log.js';
import { waitFor } from '../support/wait.js';
import { ORDERS } from './support.js';

test("the service warns once of each likely mistake in a user's rules, and of none in a shipped file", async (t) => {
  const jvm = await startJvm();
  t.after(() => jvm.stop());
  const rules = [
    { bean: 'shop:type=Queue', mapping: { Depth: null } },
    { bean: ORDERS, mapping: { Dept: null, State: null } },
    { bean: ORDERS, metricAttribute: { queue: 'param(nmae)' }, mapping: { Handled: null } },
    { bean: 'fixture:type=Values', mapping: { '*': { metric: 'all.{key(1)}' } } },
  ];
  const logger = recordingLogger();
  let runs = 0;
  const targets = [
    { name: 'shop', url: jvm.url, schedule: '100ms', timeout: '60s', collectors: ['kafka'], rules },
  ];
  const collector = await startCollector(
    { stateDir: scratchFolder(), targets },
    { env: {}, logger, onPoints: () => runs++ },
  );
  t.after(() => collector.stop());
  await waitFor('three runs', () => runs >= 3);

  const warnings = logger.lines.filter(({ level }) => level === 'warn').map(({ message }) => message);
  assert.equal(warnings.length, 4, warnings.join('\n'));
  assert.match(warnings[0], /^shop: config.targets\[0].rules\[0]: no bean matches shop:type=Queue$/);
  assert.match(warnings[1], /rules\[1]: .*no attribute "Dept"; did you mean "Depth"\?/);
  assert.match(warnings[2], /rules\[1]: .*"State"/);
  assert.match(warnings[3], /rules\[2]: .*no key "nmae" for param\(\).*did you mean "name"\?/);
});
