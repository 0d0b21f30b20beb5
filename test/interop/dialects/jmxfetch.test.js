import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { startJvm } from '../../support/jvm.js';
import { startKafkaWithOrders } from '../servers/kafka.js';
import { startTomcat } from '../servers/tomcat.js';
import { readWithBoth } from './jmxfetch.js';

/** Releases after the one under test added these. */
const NEWER = /^jvm\.(buffer_pool|gc\.metaspace_size)|name:Tenured Gen/;

/** The JVM's own figures change between two reads, so only their names and tags are compared. */
function assertAgree(t, { ours, theirs }, fewest) {
  const comparable = (series) =>
    [...series]
      .filter(([key]) => !NEWER.test(key))
      .map(([key, value]) => (key.startsWith('jvm.') ? key : `${key} ${value}`))
      .sort();
  assert.deepEqual(comparable(ours), comparable(theirs));
  assert.ok(theirs.size >= fewest, `only ${theirs.size} series`);
  t.diagnostic(`${theirs.size} series agree`);
}

test('on aliases, tags, values, fields, tables and rates', async (t) => {
  const jvm = await startJvm({ main: 'fixture.DialectBeans' });
  t.after(() => jvm.stop());
  const text = readFileSync(new URL('../../fixtures/dialects/shop.jmxfetch.yaml', import.meta.url), 'utf8');
  assertAgree(t, await readWithBoth(t, jvm, text), 35);
});

test('on all of Tomcat', async (t) => {
  const tomcat = await startTomcat();
  t.after(() => tomcat.stop());
  // jmxfetch takes an attribute that cannot be serialised for a lost connection, and then sends nothing.
  const text = `
    init_config:
      new_gc_metrics: true
      conf: [{ include: { domain: Catalina }, exclude: { type: [StringCache, Cache, UtilityExecutor], attribute: [managedResource, container] } }]
    instances: [{ name: tomcat }]`;
  assertAgree(t, await readWithBoth(t, tomcat, text), 300);
});

test('on a Kafka broker', async (t) => {
  const broker = await startKafkaWithOrders();
  t.after(() => broker.stop());
  // Rates decay between the two reads, and the metadata log grows.
  const text = `
    init_config:
      new_gc_metrics: true
      conf:
        - include:
            domain: kafka.server
            type: BrokerTopicMetrics
            topic: orders
            attribute: { Count: { alias: kafka.topic.$name } }
        - include: { domain_regex: 'kafka\\.(log|cluster)', topic: orders, attribute: [Value] }
    instances: [{ name: kafka }]`;
  const both = await readWithBoth(t, broker, text);
  assertAgree(t, both, 40);
  assert.equal([...both.ours].find(([key]) => key.startsWith('kafka.topic.messages_in_per_sec{'))[1], 50);
});
