// What the commands do on every source that can read, write and call. The JVM is a fixture.CliBeans with NMT on.
import assert from 'node:assert/strict';
import path from 'node:path';
import { it } from 'node:test';
import { loadConfig } from '../../dist/config/load.js';
import { jvmtap } from './commands.js';
import { scratchFolder } from './files.js';
import { startReader } from './harness.js';
import { waitFor } from './wait.js';

const VALUES = 'fixture:type=Values';
const SHOP = 'shop:type=Shop';
const ECHO = 'echo:type=Echo';
const HOSTILE = 'hostile:type=\x1b[2J\x9b\x07\u202e';

export function commandContract(url, jvm) {
  const run = (command, ...args) => jvmtap([command, url, ...args]);
  const output = async (...args) => {
    const { code, stdout, stderr } = await run(...args);
    assert.equal(code, 0, stderr);
    return stdout;
  };
  const json = async (...args) => JSON.parse(await output(...args, '--format', 'json'));
  const fails = async (expectedCode, message, ...args) => {
    const { code, stdout, stderr } = await run(...args);
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [expectedCode, '']);
  };

  it('info tells what the JVM was started with', async () => {
    const facts = await json('info');
    assert.equal(facts.runtime.pid, jvm.pid);
    assert.deepEqual(
      facts.garbageCollectors.map(({ name }) => name),
      ['Copy', 'MarkSweepCompact'],
    );
    // -Xmx128m, less one survivor space.
    assert.ok(facts.heap.max > 120 * 2 ** 20 && facts.heap.max <= 128 * 2 ** 20);
    assert.ok(facts.nmt.usable && facts.nmt.reserved > 128 * 2 ** 20);
    assert.deepEqual(facts.collectors, []);

    const pool = 'com.zaxxer.hikari:type=Pool (orders)';
    await jvm.send(`add ${pool}`);
    assert.match(await output('info', '--format', 'table'), /^NMT +usable: [^]*^Collectors +hikaricp$/m);
    assert.match(await output('info'), /^collectors\/0\thikaricp$/m);
    await jvm.send(`remove ${pool}`);
  });

  it('search takes a pattern, a domain or part of a name', async () => {
    assert.equal(await output('search', 'fixture:type=V*'), `${VALUES}\n`);
    assert.deepEqual(await json('search', 'fixture'), ['fixture:type=Faulty', 'fixture:type=Slow', VALUES]);
    assert.equal(await output('search', 'fAULT'), 'fixture:type=Faulty\n');
    await fails(1, /did you mean shop:type=Queue,\*\?/, 'search', 'shop:type=Qeueu,*');
    await fails(2, /not an ObjectName/, 'search', 'shop:type');
  });

  it('list shows types, access and overloads', async () => {
    const rows = (await output('list', SHOP)).split('\n');
    for (const row of [
      'attribute\tLimit\tint\trw',
      'attribute\tOrders\tlong\tr',
      'operation\tsum(long[])\tlong',
    ]) {
      assert.ok(rows.includes(`${SHOP}\t${row}`), row);
    }
    assert.match(
      await output('list', SHOP, '--format', 'table'),
      /add\(String, String\): String\n +add\(long, long\): long/,
    );
    const [{ name, attributes }] = await json('list', ECHO);
    assert.deepEqual([name, attributes[0].name, attributes[0].type], [ECHO, 'Sizes', '[J']);
  });

  it('read prints bare values, with every digit of a long', async () => {
    for (const [words, expected] of [
      [['Long'], '9007199254740993'],
      [['Long', '--format', 'json'], '9007199254740993'],
      [['NaN', '--format', 'json'], '"NaN"'],
      [['Text'], 'héllo "NaN" 😀'],
      [['Null'], 'null'],
      [['Date'], '2023-11-14T22:13:20.000Z'],
      [['Longs'], '10\n20\n30'],
      [['Longs', '1'], '20'],
      [['Nested'], 'count\t2\ninner/depth\t9'],
      [['Nested', 'inner/depth'], '9'],
      [['Table', 'eu/free/count'], '6'],
    ]) {
      assert.equal(await output('read', VALUES, ...words), `${expected}\n`, words.join(' '));
    }
    assert.equal(await output('read', HOSTILE, 'Keys', 'a\\/b'), '1\n');
    assert.match(await output('read', VALUES, '--format', 'json'), /"Long": 9007199254740993,/);
    assert.deepEqual(await json('read', VALUES, 'Nested'), { count: 2, inner: { depth: 9 } });
  });

  it('read takes a pattern, and goes on past an attribute that fails', async () => {
    assert.deepEqual(Object.values(await json('read', 'shop:*', 'Depth')).sort(), [5, 7]);
    assert.match(await output('read', 'shop:name=orders,*', 'Depth'), /^shop:\S+\t5\n$/);
    const { code, stdout, stderr } = await run('read', 'fixture:type=Faulty');
    assert.equal(code, 0);
    assert.match(stdout, /^After\t2\nBefore\t1\n/);
    assert.match(stderr, /cannot read Throws .*broken getter/);
    await fails(1, /cannot read Throws .*broken getter/, 'read', 'fixture:type=Faulty', 'Throws');
  });

  it('suggests the nearest bean, attribute, key and operation', async () => {
    await fails(1, /did you mean java.lang:type=Memory\?/, 'read', 'java.lang:type=Memroy', 'Verbose');
    await fails(1, /did you mean shop:name=orders,type=Queue\?/, 'read', 'shop:name=order,type=Queue');
    await fails(1, /did you mean shop:type=Queue,\*\?/, 'read', 'shop:type=Queue', 'Depth');
    await fails(1, /did you mean "Limit"/, 'read', SHOP, 'limt');
    await fails(1, /did you mean "Depth"/, 'read', 'shop:*', 'Deph');
    await fails(
      1,
      /Nested\/inner has no "deph"; did you mean "depth"/,
      'read',
      VALUES,
      'Nested',
      'inner/deph',
    );
    await fails(1, /did you mean "Motto"/, 'write', SHOP, 'Moto', 'x');
    await fails(1, /did you mean "order"/, 'exec', SHOP, 'ordr');
    await fails(1, /did you mean shop:type=Shop\?/, 'exec', 'shop:type=Shp', 'order');
  });

  it('lets no control character out', async () => {
    assert.equal(await output('read', HOSTILE, 'Text'), 'a\\u001b[2J\\u009b\\u0007\\u202e\tb\nc\\u000dd\n');
    assert.equal(await json('read', HOSTILE, 'Text'), 'a\x1b[2J\x9b\x07\u202e\tb\nc\rd');
    for (const command of ['search', 'list', 'read', 'query']) {
      for (const format of ['table', 'plain', 'json']) {
        const text = await output(command, 'hostile:*', '--format', format);
        assert.match(text, /\\u001b/);
        assert.doesNotMatch(text, /[^\P{Cc}\t\n]|\u202e/u, `${command} as ${format}`);
      }
    }
    await fails(1, /^\P{Cc}*\n$/u, 'read', HOSTILE, 'Nothing like it');
  });

  it('write converts its value, and prints the one before', async () => {
    await output('write', SHOP, 'Limit', '10');
    assert.equal(await output('write', SHOP, 'Limit', '-5'), '10\n');
    assert.equal(await output('write', SHOP, 'Limit', '3', '--format', 'table'), 'Limit: -5 → 3\n');
    assert.equal((await json('write', SHOP, 'Motto', '[null]')).value, null);
    assert.deepEqual(await json('write', SHOP, 'Motto', ''), { previous: null, value: '' });
    await output('write', ECHO, 'Sizes', '1,9007199254740993');
    assert.equal(await output('read', ECHO, 'Sizes'), '1\n9007199254740993\n');

    await fails(2, /int takes a whole number/, 'write', SHOP, 'Limit', '2147483648');
    await fails(2, /int cannot be null/, 'write', SHOP, 'Limit', '[null]');
    await fails(1, /read-only/, 'write', SHOP, 'Orders', '1');
    await fails(1, /matches 3 beans/, 'write', 'shop:*', 'Limit', '1');
    assert.equal(await output('read', SHOP, 'Limit'), '3\n');
  });

  it('exec chooses the overload that Java would', async () => {
    for (const [words, expected] of [
      [['pick', '-7'], 'int -7'],
      [['pick', '9007199254740993'], 'long 9007199254740993'],
      [['pick', '-1.5'], 'double -1.5'],
      [['pick', 'true'], 'boolean true'],
      [['pick', 'x'], 'String x'],
      [['pick', '--', '--x'], 'String --x'],
      [['pick', '1', '-2'], 'long[] [1, -2]'],
      [['pick(String)', '1'], 'String 1'],
      [['pick(java.lang.String)', '[null]'], 'String null'],
      [['pick([J)', '[-1,9007199254740993]'], 'long[] [-1, 9007199254740993]'],
      [['cross', '1', 'a'], 'int, String'],
      [['join', '+', 'a,b'], '2:a+b'],
      [['join', '+', 'a,b', 'c'], '2:a,b+c'],
      [['join', '+', '["a,b"]'], '1:a,b'],
      [['join', '+'], '0:'],
      [['when', '[null]'], 'null'],
    ]) {
      assert.equal(await output('exec', ECHO, ...words), `${expected}\n`, words.join(' '));
    }
    assert.equal(await output('exec', SHOP, 'add', '9007199254740992', '1'), '9007199254740993\n');
    assert.equal(await output('exec', SHOP, 'orderSlowly', '0'), '');
    assert.match(
      await output('exec', 'com.sun.management:type=DiagnosticCommand', 'threadPrint'),
      /^"main" /m,
    );

    await fails(2, /write 'cross\(.*\)' or 'cross\(.*\)'/, 'exec', ECHO, 'cross', '1', '2');
    await fails(2, /add\(long,long\) takes 2 arguments, not 1/, 'exec', SHOP, 'add', '1');
    await fails(2, /Date cannot be made from text/, 'exec', ECHO, 'when', 'now');
    await fails(1, /fail\(\): .*the shop is closed/, 'exec', SHOP, 'fail');
  });

  it('does not repeat a call that times out, in the shell either', async () => {
    const orders = async () => Number(await output('read', SHOP, 'Orders'));
    const before = await orders();
    const stdin = `exec ${SHOP} orderSlowly 600000\n`;
    // On a busy machine, the short timeout may strike before the call is made.
    await waitFor('a call that times out', async () => {
      const { code, stderr } = await jvmtap(['shell', url, '--timeout', '1s'], { stdin });
      assert.equal(code, 1);
      return /may have taken effect/.test(stderr);
    });
    await waitFor('the order', async () => (await orders()) > before);
    assert.equal(await orders(), before + 1);
  });

  it('query selects, names and labels as JMXQuery does', async () => {
    assert.equal(
      await output('query', `${VALUES}/Int;${VALUES}/Long;*:*/Nested/inner;`),
      `${VALUES}/Int (Integer) = 42\n${VALUES}/Long (Long) = 9007199254740993\n${VALUES}/Nested/inner/depth (Long) = 9\n`,
    );
    assert.equal(
      await output('query', 'q_{attribute}<queue={name},of={nothing}>==shop:name="a,b:c=d",*/Depth'),
      'q_Depth<queue=a,b:c=d,of={nothing}> (Long) = 7\n',
    );
    assert.match(await output('query', 'hostile:context=/shop,name=\\/\\/host\\/shop,*/Used'), /= 2011\n$/);
    assert.match(await output('query', 'fixture:type=Faulty'), /After \(Long\) = 2\n/);
    assert.deepEqual(await json('query', `m_{attributeKey}<type={type}>==${VALUES}/Map/eu`), [
      {
        ...{ metricName: 'm_eu', metricLabels: { type: 'Values' }, mBeanName: VALUES },
        ...{ attribute: 'Map', attributeKey: 'eu', attributeType: 'Long', value: 3 },
      },
    ]);
    const { code, stdout, stderr } = await run('query', `${VALUES}/Itn;${VALUES}/Flag`);
    assert.deepEqual([code, stdout], [1, `${VALUES}/Flag (Boolean) = true\n`]);
    assert.match(stderr, /did you mean "Int"/);
    await fails(2, /not a label/, 'query', `m<x>==${VALUES}`);
  });

  it('scaffold writes rules that collect, with no clash and none unmatched', async (t) => {
    for (const pattern of [[], ['*:*']]) {
      const file = path.join(scratchFolder(), 'rules.yaml');
      await output('scaffold', ...pattern, '-o', file);
      await fails(2, /exists/, 'scaffold', '-o', file);
      const target = { url, collectors: ['jvm', 'runtime', file] };
      assert.deepEqual(
        (await loadConfig({ object: { targets: [target] } }, { outputs: 'ignored' })).warnings,
        [],
      );

      const reader = await startReader(t, { url, collectors: [file] });
      const { points, value } = await reader.run();
      assert.deepEqual(
        reader.rules().filter(({ series }) => series === 0),
        [],
      );
      assert.equal(value('shop.queue.depth', { name: 'a,b:c=d' }), 7);
      assert.equal(value('fixture.values.map', { key: 'us' }), 4);
      if (pattern.length > 0) {
        assert.ok(value('java.lang.memory_pool.usage.used', { name: 'Metaspace' }) > 0);
        continue;
      }
      assert.deepEqual([reader.errors.size, reader.logger.lines], [0, []]);
      // Each hostile attribute and bean has a number of its own.
      const range = (from, count) => Array.from({ length: count }, (_, at) => from + at);
      const missing = [...range(1000, 19), ...range(2000, 14)].filter(
        (n) => !points.some((one) => one.value === n),
      );
      // No rule can name __proto__ or " padded ", and name=a has the label of name="a".
      assert.deepEqual(missing, [1013, 1014, 2000]);
    }
    const text = await output('scaffold', 'shop:name=orders,type=*');
    assert.match(text, /Handled: \{ metric: handled \} # 100\n +# State: /);
    assert.doesNotMatch(text, /RUNNING/);
  });

  it('top reads the figures of each interval', async () => {
    const lines = (await output('top', '--count', '2', '--interval', '100ms', '--format', 'json'))
      .trim()
      .split('\n');
    const { up, heapUsed, heapMax, nativeCommitted, threads } = JSON.parse(lines[1]);
    assert.deepEqual([lines.length, up], [2, true]);
    assert.equal(heapMax, await json('read', 'java.lang:type=Memory', 'HeapMemoryUsage', 'max'));
    assert.ok(heapUsed > 0 && heapUsed < heapMax && nativeCommitted > heapUsed && threads > 3);
  });

  it('shell runs a script, goes on after a mistake, and reads a failed getter afresh', async () => {
    const stdin = [
      '# a comment, and then a blank line',
      '',
      'read shop:name="a,b:c=d",type=Queue Depth',
      `read "hostile:type=Twin,name=it's a b" Used`,
      'read java.lang:type=MemoryPool,name=Eden\\ Space Type --format json',
      `read ${SHOP} Limt`,
      `exec ${SHOP} add 'a ' -1`,
      'exit',
      `read ${VALUES} Int`,
    ].join('\r\n');
    const { code, stdout, stderr } = await jvmtap(['shell', url], { stdin });
    assert.deepEqual([code, stdout], [1, '7\n2002\n"HEAP"\na -1\n']);
    assert.match(stderr, /^[^\n]*did you mean "Limit"\?\n$/);

    const callsFor = async (reads) => {
      const before = Number(await jvm.send('calls Throws'));
      await jvmtap(['shell', url], { stdin: 'read fixture:type=Faulty\n'.repeat(reads) });
      return Number(await jvm.send('calls Throws')) - before;
    };
    assert.equal(await callsFor(2), 2 * (await callsFor(1)));
  });
}
