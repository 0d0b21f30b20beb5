// Rules against the beans of a real JVM. Expected values are those that the fixture's source sets.
import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startJvm } from '../support/jvm.js';
import { tapRules } from './support.js';

let jvm;
before(async () => (jvm = await startJvm({ main: 'fixture.RuleBeans' })));
after(() => jvm.stop());

const once = async (t, list, files) => (await tapRules(t, jvm, list, files)).run();
const calls = async (attribute) => Number(await jvm.send(`calls ${attribute}`));

async function setUntilEnd(t, variable, value, usual) {
  t.after(() => jvm.send(`set ${variable} ${usual}`));
  await jvm.send(`set ${variable} ${value}`);
}

describe("OpenTelemetry's format", () => {
  test('names, inheritance, unquoted keys and descriptions', async (t) => {
    const { points, metrics } = await once(
      t,
      `
- bean: shop:type=Queue,name=*
  beans: ['shop:name=orders,*']
  prefix: q.
  type: updowncounter
  unit: '{order}'
  metricAttribute: { queue: param(name), kind: const( any ), absent: param(nope) }
  mapping:
    Depth:
    Handled:
      metric: handled
      desc: Orders done.
      type: Counter
      unit: ''
      metricAttribute: { kind: lowercase(beanattr(State)) }`,
    );
    assert.deepEqual(points, {
      'q.Depth{kind=any,queue=orders}': 5,
      'q.Depth{kind=any,queue=a,b:c=d}': 7,
      'q.handled{kind=running,queue=orders}': 100,
      'q.handled{kind=stopped,queue=a,b:c=d}': 3,
    });
    assert.deepEqual(Object.values(metrics), [
      {
        name: 'q.Depth',
        description: 'About Depth',
        type: 'updowncounter',
        unit: '{order}',
        valueType: 'int',
      },
      { name: 'q.handled', description: 'Orders done.', type: 'counter', unit: '', valueType: 'int' },
    ]);
  });

  test('each kind of value gives an int, a double or no point', async (t) => {
    const names =
      'Int Long Double WholeDouble Float Negative Decimal Atomic Flag Text NumericText Colour Date NaN Infinite Null Longs Map';
    const { points, metrics } = await once(
      t,
      `
- bean: fixture:type=Values
  mapping: { ${names
    .split(' ')
    .map((name) => `'${name}': `)
    .join()} }`,
    );
    assert.deepEqual(points, {
      Int: 42,
      Long: 2 ** 53,
      Double: 1.5,
      WholeDouble: 2,
      Float: 0.25,
      Negative: -7,
      Decimal: 12.5,
      Atomic: 8,
      Flag: 1,
    });
    const doubles = Object.keys(metrics).filter((name) => metrics[name].valueType === 'double');
    assert.deepEqual(doubles, ['Double', 'WholeDouble', 'Float', 'Decimal']);
  });

  test('conversions, sentinels, escapes, and numbers as labels only when asked', async (t) => {
    const { points, metrics } = await once(
      t,
      String.raw`
- bean: rules:type=Node
  mapping:
    Millis:
      - { metric: ms, sourceUnit: ms, unit: s }
      - { metric: us, sourceUnit: us, unit: s }
      - { metric: ns, sourceUnit: ns, unit: s }
      - { metric: unconverted, sourceUnit: ms, unit: '' }
    Percent: { sourceUnit: '%', unit: '1' }
    Size: { scale: 1024, unit: By }
    Unknown: [{ metric: kept }, { metric: dropped, dropNegativeValues: true }]
    Port.left.over:
      metric: port
      metricAttribute:
        host: beanattr(tag\.Hostname)
        number: beanattr(Port)
        address: '{beanattr(tag\.Hostname)}:{text(beanattr(Port))}'`,
    );
    assert.deepEqual(points, {
      ms: 1.234,
      us: 0.001234,
      ns: 0.000001234,
      unconverted: 1234,
      Percent: 0.45,
      Size: 8192,
      kept: -1,
      'port{address=node1:8020,host=node1}': 8020,
    });
    assert.deepEqual([metrics.ms.valueType, metrics.Size.valueType], ['double', 'int']);
  });

  test('states follow the text, and take what is unknown or unreadable as *', async (t) => {
    const tap = await tapRules(
      t,
      jvm,
      `
- bean: shop:type=Queue,name=orders
  mapping:
    State: { type: state, metricAttribute: { is: { up: [RUNNING, STARTING], off: STOPPED, other: '*' } } }
- bean: fixture:type=Faulty
  metricAttribute: { is: { up: RUNNING, other: '*' } }
  mapping: { Throws: }`,
    );
    const states = (up, off, other) => ({
      'State{is=up}': up,
      'State{is=off}': off,
      'State{is=other}': other,
      'Throws{is=up}': 0,
      'Throws{is=other}': 1,
    });
    const { points, metrics } = await tap.run();
    assert.deepEqual(points, states(1, 0, 0));
    assert.deepEqual(
      [metrics.State.type, metrics.State.unit, metrics.State.valueType],
      ['updowncounter', '1', 'int'],
    );
    await setUntilEnd(t, 'State', 'STOPPED', 'RUNNING');
    assert.deepEqual((await tap.run()).points, states(0, 1, 0));
    await jvm.send('set State LOST');
    assert.deepEqual((await tap.run()).points, states(0, 0, 1));
  });

  test('beans that give one series are summed, or named in a warning; overlapping rules count once', async (t) => {
    const tap = await tapRules(
      t,
      jvm,
      `
- bean: shop:type=Queue,*
  mapping:
    Handled: { type: counter }
    Depth: [{ metric: total, type: updowncounter }, { metric: depth }]
- bean: shop:name=*,*
  mapping:
    Depth: { metric: total, type: updowncounter }
    Handled: { type: counter }`,
    );
    assert.deepEqual((await tap.run()).points, { Handled: 103, total: 12, depth: 7 });
    assert.equal(
      tap.logger.matching(/"a,b:c=d".* Depth and .*name=orders.* Depth give the same series/).length,
      1,
    );
  });

  test('an attribute that holds an integer and then a double is not truncated', async (t) => {
    const tap = await tapRules(t, jvm, '\n- { bean: rules:type=Node, mapping: { Gauge: } }');
    t.after(() => jvm.send('gauge 1'));
    assert.equal((await tap.run()).metrics.Gauge.valueType, 'int');
    await jvm.send('gauge 2.5');
    const { points, metrics } = await tap.run();
    assert.deepEqual([points, metrics.Gauge.valueType], [{ Gauge: 2.5 }, 'double']);
  });
});

describe('paths', () => {
  test("reach any depth, and take OpenTelemetry's Map.key.value too", async (t) => {
    const { points, metrics } = await once(
      t,
      String.raw`
- bean: fixture:type=Values
  mapping: { Nested.inner.depth: , Table.eu.free.count: , Map.us: , Longs.1: , List.0: , Map.mars: , Longs.3: }
- bean: rules:type=Cache
  mapping: { Sizes.x\.large: , Sizes.small.value: , Regions.hot.used: , Regions.cold.value.used: }`,
    );
    assert.deepEqual(points, {
      'Nested.inner.depth': 9,
      'Table.eu.free.count': 6,
      'Map.us': 4,
      'Longs.1': 20,
      'List.0': 1,
      'Sizes.x.large': 2,
      'Sizes.small.value': 1,
      'Regions.hot.used': 25,
      'Regions.cold.value.used': 6,
    });
    assert.equal(metrics['Regions.hot.used'].valueType, 'int');
  });

  test('wildcard keys and neighbouring fields become labels or names, or are summed over', async (t) => {
    const { points } = await once(
      t,
      `
- bean: fixture:type=Values
  mapping:
    Table.*.*.count:
      - { metricAttribute: { region: key(1), tier: field(tier), also: key(2) } }
      - { metric: by_region, type: counter, metricAttribute: { region: key(1) } }
    Map.*:
    Longs.*: { metric: sum, type: updowncounter }
- bean: rules:type=Node
  mapping:
    Disks.*.free: { metric: free, metricAttribute: { mount: field(mount) } }
- bean: rules:type=Cache
  mapping:
    Regions.*.value.used: { metric: used, metricAttribute: { region: key(1) } }
    Sizes.*.value: { metric: size, metricAttribute: { of: key(1) } }`,
    );
    assert.deepEqual(points, {
      'Table.count{also=gold,region=eu,tier=gold}': 5,
      'Table.count{also=free,region=eu,tier=free}': 6,
      'Table.count{also=gold,region=us,tier=gold}': 7,
      'by_region{region=eu}': 11,
      'by_region{region=us}': 7,
      'Map.eu': 3,
      'Map.us': 4,
      sum: 60,
      'free{mount=/}': 10,
      'free{mount=/data}': 20,
      'used{region=hot}': 25,
      'used{region=cold}': 6,
      'size{of=small}': 1,
      'size{of=x.large}': 2,
    });
  });

  test("reach into the JVM's own LastGcInfo", async (t) => {
    await jvm.send('gc 1');
    const { points } = await once(
      t,
      `
- bean: java.lang:type=GarbageCollector,name=MarkSweepCompact
  mapping:
    LastGcInfo.memoryUsageAfterGc.*.used: { metric: used, metricAttribute: { pool: key(1) } }`,
    );
    assert.equal(points['used{pool=Eden Space}'], 0);
    assert.ok(points['used{pool=Tenured Gen}'] > 100_000);
  });

  test('a wildcard gives at most maxValues, and says so once', async (t) => {
    const rule = (more) =>
      `\n- { bean: rules:type=Node, mapping: { Many.*: { metricAttribute: { k: key(1) }${more} } } }`;
    const tap = await tapRules(t, jvm, rule(''));
    await tap.run();
    assert.equal(Object.keys((await tap.run()).points).length, 1000);
    assert.equal(tap.logger.matching(/rules\.yaml:2: .*over 1000 values.*maxValues/).length, 1);
    const raised = await tapRules(t, jvm, rule(', maxValues: 1500'));
    assert.equal(Object.keys((await raised.run()).points).length, 1500);
    assert.deepEqual(raised.report()[0].remarks, []);
  });
});

describe('all attributes of a bean', () => {
  test('with templates, excludes, and the more specific path winning', async (t) => {
    const { points, metrics } = await once(
      t,
      `
- bean: rules:*
  excludeBeans: ['rules:type=Node', '*:type=C*']
  excludeAttributes: ['*Percentile', Usage.init]
  prefix: '{domain()}.{snakecase(param(type))}.'
  metricAttribute: { 'k.*': param(*), part: param(partition) }
  mapping:
    '**': { metric: '{snakecase(key(1))}' }
    '*Count': { metric: "{extract(key(1), '(.*)Count')}", type: counter }`,
    );
    assert.deepEqual(points, {
      'rules.request_meter.HTTPRequest{k.topic=orders,part=3}': 4,
      'rules.request_meter.mean_rate__1m_{k.topic=orders,part=3}': 0.5,
      'rules.request_meter.usage.used{k.topic=orders,part=3}': 2,
    });
    assert.equal(metrics['rules.request_meter.HTTPRequest'].type, 'counter');
  });

  test('with the attribute as a label, or as a name made valid', async (t) => {
    const { points } = await once(
      t,
      `
- { bean: rules:type=Cache, mapping: { '*': { metric: cache, metricAttribute: { what: key(1) } } } }
- { bean: 'rules:type=RequestMeter,*', mapping: { '9*': , '*.used': } }`,
    );
    assert.deepEqual(points, {
      'cache{what=Hits}': 30,
      'cache{what=Misses}': 10,
      'cache{what=Idle}': 0,
      'jmx.99thPercentile': 9,
      'Usage.used': 2,
    });
  });

  test('never calls a getter that is unselected or excluded, and bears with those that fail', async (t) => {
    const before = await calls('Slow');
    const tap = await tapRules(
      t,
      jvm,
      `
- { bean: fixture:type=Slow, mapping: { Quick: { metric: named } } }
- { bean: fixture:type=Slow, excludeAttributes: [Slow], mapping: { '**': } }
- { bean: fixture:type=Faulty, mapping: { '*': } }`,
    );
    assert.deepEqual((await tap.run()).points, { named: 1, Quick: 1, Before: 1, After: 2 });
    assert.equal(await calls('Slow'), before);
    assert.deepEqual(
      tap.logger.lines.filter(({ level }) => level === 'warn'),
      [],
    );
  });
});

describe('text', () => {
  test('value maps and info metrics', async (t) => {
    const { points } = await once(
      t,
      `
- bean: shop:type=Queue,*
  metricAttribute: { q: "extract(param(name), '^.')" }
  mapping:
    State:
      - { metric: up, values: { RUNNING: 1, '*': 0 } }
      - { metric: half, values: { RUNNING: 0.5 } }
- bean: fixture:type=Values
  mapping:
    Colour: { type: info }
    Text: { type: info, metricAttribute: { says: value() } }
    Flag: { values: { true: 7 } }
    'Null': [{ metric: a, values: { '*': 0 } }, { metric: b, type: info }]`,
    );
    assert.deepEqual(points, {
      'up{q=o}': 1,
      'up{q=a}': 0,
      'half{q=o}': 0.5,
      'Colour{value=RED}': 1,
      'Text{says=héllo "NaN" 😀}': 1,
      Flag: 7,
    });
  });

  test('numbers and JSON in strings, only when asked', async (t) => {
    const { points } = await once(
      t,
      `
- beans: [rules:type=Node, fixture:type=Values]
  parseText: true
  mapping:
    NumericText: [{ metric: parsed }, { metric: unparsed, parseText: false }]
    Text:
    Broken.used:
    LiveNodes.*.used:
      - { metric: used, metricAttribute: { node: key(1), rack: field(rack) } }
      - { metric: undecoded, parseText: false, metricAttribute: { node: key(1) } }
    Port: { metricAttribute: { rack: 'beanattr(LiveNodes.a:1.rack)' } }`,
    );
    assert.deepEqual(points, {
      parsed: 17.5,
      'used{node=a:1,rack=r1}': 5,
      'used{node=b:1}': 7.5,
      'Port{rack=r1}': 8020,
    });
  });

  test('a label that keeps changing leaves no old series behind', async (t) => {
    const tap = await tapRules(
      t,
      jvm,
      '\n- { bean: "shop:name=orders,*", mapping: { State: { type: info } } }',
    );
    for (const state of ['A', 'B', 'C', 'A', 'RUNNING']) {
      await jvm.send(`set State ${state}`);
      assert.deepEqual((await tap.run()).points, { [`State{value=${state}}`]: 1 });
      assert.equal(tap.report()[0].series, 1);
    }
  });

  test('conditions are checked on each read', async (t) => {
    const tap = await tapRules(
      t,
      jvm,
      `
- bean: shop:type=Queue,*
  metricAttribute: { q: param(name) }
  mapping:
    Depth: { when: { beanattr(State): [RUN*, STARTING], beanattr(Handled): 100 } }
    Handled: { unless: { param(name): 'a?b*' } }`,
    );
    assert.deepEqual((await tap.run()).points, { 'Depth{q=orders}': 5, 'Handled{q=orders}': 100 });
    await setUntilEnd(t, 'State', 'STOPPED', 'RUNNING');
    assert.deepEqual((await tap.run()).points, { 'Handled{q=orders}': 100 });
  });
});

test('ratios', async (t) => {
  const { points } = await once(
    t,
    `
- bean: rules:type=Cache
  mapping:
    Hits:
      - { metric: hit_ratio, divideBy: [Hits, Misses] }
      - { metric: by_zero, divideBy: Idle }
      - { metric: by_absent, divideBy: [Misses, Absent] }
      - { metric: each, divideBy: Misses, sourceUnit: ms, unit: s }
    Idle: { divideBy: Hits }
    Regions.*.used:
      { metric: full, divideBy: Regions.*.max, dropNegativeValues: true, metricAttribute: { region: key(1) } }
- bean: rules:type=Node
  mapping:
    Unknown: { divideBy: Unknown, dropNegativeValues: true }`,
  );
  assert.deepEqual(points, { hit_ratio: 0.75, each: 0.003, Idle: 0, 'full{region=hot}': 0.25 });
});

test('operations', async (t) => {
  const tap = await tapRules(
    t,
    jvm,
    `
- bean: shop:type=Shop
  mapping:
    add:
      - { metric: longs, invoke: [1, 2] }
      - { metric: strings, invoke: ['1', '2'], parseText: true }
      - { metric: typed, invoke: [{ type: java.lang.String, value: 3 }, { type: java.lang.String, value: 4 }], parseText: true }
      - { metric: unfit, invoke: [1] }
    sum: { invoke: [[1, 2, 3]] }
    order: [{ metric: first, invoke: [] }, { metric: same_call, invoke: [] }]
    fail: { invoke: [] }
    ordr: { invoke: [] }
- bean: rules:type=Cache
  mapping:
    usageOf.used: { invoke: [hot], divideBy: usageOf.max }`,
  );
  const points = { longs: 3, strings: 12, typed: 34, sum: 6, 'usageOf.used': 0.25 };
  assert.deepEqual((await tap.run()).points, { ...points, first: 1, same_call: 1 });
  assert.deepEqual((await tap.run()).points, { ...points, first: 2, same_call: 2 });
  const remarks = tap.report()[0].remarks.join('\n');
  assert.match(remarks, /"add" fit no overload.*\(long, long\)/);
  assert.match(remarks, /no operation "ordr"; did you mean "order"/);
  assert.match(remarks, /"fail" cannot be read: .*the shop is closed/);
});

test('a rollup and its labels are read on the sample clock, and nothing else is', async (t) => {
  const tap = await tapRules(
    t,
    jvm,
    `
- bean: shop:type=Queue,name=orders
  dropNegativeValues: true
  mapping:
    Depth:
      - { metric: depth, rollup: [min, avg, max] }
      - { metric: labelled, rollup: [max], metricAttribute: { state: beanattr(State) } }
    Handled:`,
  );
  await tap.run();
  const before = await calls('Handled');
  for (const depth of [50, -1, 2]) {
    await jvm.send(`set Depth ${depth}`);
    await tap.sample();
  }
  assert.equal(await calls('Handled'), before);
  await jvm.send('set Depth 5');
  assert.deepEqual((await tap.run()).points, {
    depth: 5,
    'depth.min': 2,
    'depth.avg': 19,
    'depth.max': 50,
    'labelled{state=RUNNING}': 5,
    'labelled.max{state=RUNNING}': 50,
    Handled: 100,
  });
});

test('the report counts beans and series, and says why a value gave none', async (t) => {
  const tap = await tapRules(
    t,
    jvm,
    `
- bean: shop:type=Queue,*
  metricAttribute: { q: param(name) }
  mapping: { Depth: , Handle: , State: }
- { bean: shop:type=Qeue, mapping: { Depth: { metric: none } } }
- bean: fixture:type=Values
  mapping: { Nested: , Nested.cuont: , Longs: , Date: , 'Null': }
- { bean: rules:type=Node, mapping: { tag.Hostname: , 'Dis*': } }`,
  );
  await tap.run();
  const reports = tap.report();
  assert.deepEqual(
    reports.map(({ rule, beans, series }) => [rule.replace(/.*\//, ''), beans, series]),
    [
      ['rules.yaml:2', 2, 2],
      ['rules.yaml:5', 0, 0],
      ['rules.yaml:6', 1, 0],
      ['rules.yaml:8', 1, 0],
    ],
  );
  const expected = [
    /no attribute "Handle"; did you mean "Handled"/,
    /"State" is text; use values/,
    /"Nested" is a composite/,
    /"Nested" has no key "cuont"; did you mean "count"/,
    /"Longs" is an array/,
    /"Date" is a date/,
    /"Null" is null/,
    /tag\\\.Hostname/,
    /"Disks" is skipped/,
  ];
  const remarks = reports.flatMap((report) => report.remarks);
  assert.equal(remarks.length, expected.length, remarks.join('\n'));
  expected.forEach((pattern, position) => assert.match(remarks[position], pattern));
});

describe('transforms', () => {
  test('get values, the bean and their state, and give points', async (t) => {
    const tap = await tapRules(
      t,
      jvm,
      `
- bean: rules:type=Node
  metricAttribute: { type: param(type) }
  mapping:
    Summary: { metric: share, transform: share.js }
    Disks: { metric: free, type: updowncounter, transform: free.js }
    Port: { metric: calls, transform: calls.js }
    Size: { transform: nothing.js }`,
      {
        'share.js': `
        module.exports = (summary, { attributes }) => summary.split(' ').map((pair) => {
          const [state, count] = pair.split('=');
          return { value: count / attributes.Size, labels: { state } };
        });
        module.exports.attributes = ['Size'];`,
        'free.js': 'module.exports = (disks) => disks.map(({ free }) => ({ value: free }));',
        'calls.js': `module.exports = (_, { state, bean }) =>
        ({ value: (state.calls = (state.calls ?? 0) + 1), labels: { type: bean.domain + bean.keys.type } });`,
        'nothing.js': 'module.exports = () => undefined;',
      },
    );
    await tap.run();
    assert.deepEqual((await tap.run()).points, {
      'share{state=busy,type=Node}': 0.375,
      'share{state=idle,type=Node}': 0.625,
      'free{type=Node}': 30,
      'calls{type=rulesNode}': 2,
    });
  });

  test('that misbehave cost only themselves, and are logged once', async (t) => {
    const faults = {
      throws: ['() => {\n  null.x;\n}', /throws\.js:2: Cannot read/],
      exits: ['() => process.exit(3)', /process is not defined/],
      loops: ['() => { for (;;); }', /loops\.js: it ran for over 1 s/],
      recurses: ['function f() { return f() + 1; }', /call stack/],
      rejects: ['async () => { throw new Error("later"); }', /cannot be async/],
      strays: ['() => { Promise.reject(new Error("stray")); return 1; }', /cannot be async/],
      text: ['() => "5"', /a value of type string/],
      labels: ['() => ({ value: 1, labels: { a: {} } })', /the label "a"/],
      getter: ['() => ({ get value() { throw "odd"; } })', /it threw odd/],
      unreadable: ['() => { throw Object.create(null); }', /something unreadable/],
      floods: ['() => Array.from({ length: 1e5 }, (_, n) => ({ value: 1, labels: { n } }))', /over 2 values/],
    };
    const entries = Object.keys(faults).map(
      (name) => `{ metric: ${name}, transform: ${name}.js, maxValues: 2 }`,
    );
    const files = Object.entries(faults).map(([name, [source]]) => [
      `${name}.js`,
      `module.exports = ${source};`,
    ]);
    const list = `\n- { bean: rules:type=Node, mapping: { Port: , Size: [${entries.join()}] } }`;
    const tap = await tapRules(t, jvm, list, Object.fromEntries(files));
    await tap.run();
    assert.deepEqual((await tap.run()).points, { Port: 8020, 'floods{n=0}': 1, 'floods{n=1}': 1 });
    const warnings = tap.logger.lines.filter(({ level }) => level === 'warn');
    assert.equal(warnings.length, entries.length, JSON.stringify(warnings));
    Object.values(faults).forEach(([, pattern], position) =>
      assert.match(warnings[position].message, pattern),
    );
  });
});
