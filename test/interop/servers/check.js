import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { parse } from 'yaml';
import { ROOT, scratchFolder } from '../../support/files.js';
import { runJvmtap } from '../../support/process.js';

const SETTLE_LIMIT_MILLIS = 180_000;
const WARNING = 40;

const isServerPoint = ({ name }) => !/^(jvm|jvmtap)\./.test(name);
const seriesOf = ({ name, attributes }) => `${name} ${JSON.stringify(Object.entries(attributes).sort())}`;

/** What one `jvmtap collect` printed. */
class Points {
  constructor(all) {
    this.all = all;
  }

  /** The points of a metric that have at least these attributes. */
  find(name, attributes = {}) {
    const has = (point) =>
      Object.entries(attributes).every(([key, value]) => point.attributes[key] === value);
    return this.all.filter((point) => point.name === name && has(point));
  }

  value(name, attributes) {
    const found = this.find(name, attributes);
    assert.equal(
      found.length,
      1,
      `${name} ${JSON.stringify(attributes)} in ${JSON.stringify(this.find(name))}`,
    );
    return found[0].value;
  }

  /** The values that one attribute takes among a metric's points, sorted. */
  labels(name, attribute) {
    return this.find(name)
      .map((point) => point.attributes[attribute])
      .sort();
  }

  /** `expected` maps a name after `prefix` to its value, or to its least and greatest value. */
  expect(prefix, attributes, expected) {
    for (const [name, bounds] of Object.entries(expected)) {
      const [least, greatest = least] = [bounds].flat();
      const value = this.value(prefix + name, attributes);
      const series = `${prefix}${name} ${JSON.stringify(attributes)}`;
      assert.ok(
        value >= least && value <= greatest,
        `${series} is ${value}; expected ${least} to ${greatest}`,
      );
    }
  }
}

async function run(args) {
  const { code, stdout, stderr } = await runJvmtap(['collect', '--format', 'json', ...args]);
  assert.equal(code, 0, stderr);
  const warnings = (stderr.match(/^\{.*/gm) ?? []).map(JSON.parse).filter(({ level }) => level >= WARNING);
  return { points: JSON.parse(stdout).filter(isServerPoint), warnings };
}

async function runConfig(targets) {
  const config = JSON.stringify({ defaults: { timeout: '2m' }, targets });
  const folder = scratchFolder({ 'jvmtap.json': config });
  const { points, warnings } = await run(['-c', path.join(folder, 'jvmtap.json')]);
  // A rule may be for another version or role of the server.
  const faults = warnings.filter(({ rule }) => rule === undefined);
  assert.deepEqual(faults, []);
  return points;
}

async function untilItPasses(attempt) {
  const deadline = performance.now() + SETTLE_LIMIT_MILLIS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await delay(1000);
  }
}

export async function collect(url, ...collectors) {
  return new Points(await runConfig([{ url, collectors }]));
}

/** Collects until `check` passes, as servers update some figures a moment after the work. Gives those points. */
export function eventually(url, collectors, check) {
  return untilItPasses(async () => {
    const points = await collect(url, ...[collectors].flat());
    check(points);
    return points;
  });
}

/** A collector's rules, one for each bean pattern, with labels that tell where each point came from. */
function tracedRules(collector) {
  const { rules } = parse(readFileSync(path.join(ROOT, 'collectors', `${collector}.yaml`), 'utf8'));
  const parts = [];
  const trace = (holder, label, part) => {
    if (!parts.includes(part)) parts.push(part);
    const metricAttribute = { ...holder.metricAttribute, [label]: `const(${parts.indexOf(part)})` };
    return { ...holder, metricAttribute };
  };
  const traced = rules.flatMap(({ bean, beans = [bean], ...rule }, index) => {
    const mapping = Object.entries(rule.mapping).map(([value, metrics]) => [
      value,
      [metrics]
        .flat()
        .map((metric) => trace(metric, 'metric', `rule ${index + 1}: ${value} as ${metric.metric}`)),
    ]);
    return beans.map((bean) => ({
      ...trace(rule, 'pattern', `rule ${index + 1}: ${bean}`),
      bean,
      mapping: Object.fromEntries(mapping),
    }));
  });
  return { rules: traced, parts };
}

/** Each bean pattern and each metric of each rule must give a series on at least one of the targets. */
export async function assertEveryRuleMatches(collector, urls) {
  const { rules, parts } = tracedRules(collector);
  const points = await runConfig(
    urls.map((url, index) => ({ name: `t${index}`, url, collectors: [], rules })),
  );
  const seen = new Set(
    points.flatMap(({ attributes }) => [attributes.pattern, attributes.metric].map(Number)),
  );
  const unmatched = parts.filter((part, index) => !seen.has(index));
  assert.deepEqual(unmatched, []);
}

/** `jvmtap collect URL` must give every series of `points`, no metric of another server, and no warning. */
export async function assertFoundByAuto(url, points) {
  // A loaded machine may need more than the default timeout.
  const { points: found, warnings } = await untilItPasses(() => run([url]));
  assert.deepEqual(warnings, []);
  const series = new Set(found.map(seriesOf));
  const missing = points.all.map(seriesOf).filter((each) => !series.has(each));
  assert.deepEqual(missing, []);

  const family = ({ name }) => name.split('.')[0];
  assert.deepEqual(new Set(found.map(family)), new Set(points.all.map(family)));
}
