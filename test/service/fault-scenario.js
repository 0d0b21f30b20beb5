import assert from 'node:assert/strict';
import fc from 'fast-check';
import { scratchFolder } from '../support/files.js';
import { startJvm } from '../support/jvm.js';
import { startJvmtap } from '../support/process.js';
import { startRelay } from '../support/relay.js';
import { startSink } from '../support/sink.js';
import { waitFor } from '../support/wait.js';
import { configFile, instanceOf } from './support.js';

const TARGETS = ['first', 'second'];
const PATIENCE_MILLIS = 120_000;

/** Two real JVMs, `jvmtap run`, and a gRPC receiver behind a relay, with each fault as a pair of switches. */
class Stage {
  lives = [];
  jvms = [];
  #revision = 0;

  async start(t) {
    this.sink = await startSink();
    this.relay = await startRelay(this.sink.port);
    for (const index of TARGETS.keys()) this.jvms[index] = await startJvm();
    this.stateDir = scratchFolder();
    this.config = configFile(this.#config());
    t.after(() =>
      Promise.all([...this.lives, ...this.jvms, this.sink, this.relay].map((part) => part.stop())),
    );
    await this.#launch();
  }

  /** Each starts a fault, and returns what ends it. */
  faults = {
    outage: async () => {
      await this.sink.stop();
      return () => this.sink.start();
    },
    refusal: () => this.#refuse({ code: 'UNAVAILABLE', retryAfterMillis: 100 }),
    'bad credentials': () => this.#refuse({ code: 'UNAUTHENTICATED' }),
    'black hole': () => {
      this.relay.swallow();
      return () => this.relay.mend();
    },
    'kill -9': async () => {
      await this.lives.at(-1).stop('SIGKILL');
      await this.#launch();
    },
    'target restart': async (pick) => {
      const index = pick % TARGETS.length;
      await this.jvms[index].stop();
      this.jvms[index] = await startJvm({ port: this.jvms[index].port });
    },
    reload: () => {
      this.#revision++;
      return this.#rewrite(this.#config(), /reloaded the config/g);
    },
    'bad reload': async () => {
      await this.#rewrite('{"targets": [', /last good config/g);
      await this.#rewrite(this.#config(), /reloaded the config/g);
    },
  };

  /** The windows that jvmtap's log says were closed and queued. */
  get closed() {
    return this.lives
      .flatMap(({ stderr }) => stderr.split('\n').slice(0, -1))
      .map((line) => JSON.parse(line))
      .filter(({ points }) => points);
  }

  async closeWindows(count) {
    const before = this.closed.length;
    await waitFor(`${count} more windows`, () => this.closed.length >= before + count, PATIENCE_MILLIS);
  }

  #config() {
    const rules = [
      // Counts up with each call, so the JVM itself numbers the runs.
      { bean: 'shop:type=Shop', mapping: { order: { metric: 'run', invoke: [] } } },
    ];
    const [first, second] = TARGETS.map((name, index) => ({ name, url: this.jvms[index].url }));
    return {
      stateDir: this.stateDir,
      defaults: { schedule: '250ms', sampleEvery: '100ms', timeout: '60s', collectors: ['runtime'], rules },
      targets: [first, { ...second, labels: { revision: this.#revision } }],
      outputs: { otlp: { endpoint: `http://127.0.0.1:${this.relay.port}`, timeout: '2s' } },
    };
  }

  async #launch() {
    this.lives.push(startJvmtap(['run', '-c', this.config.file, '--log-level', 'debug']));
    await this.lives.at(-1).waitForOutput(/queued/, PATIENCE_MILLIS);
  }

  #refuse(answer) {
    this.sink.respond = () => answer;
    return () => (this.sink.respond = () => undefined);
  }

  async #rewrite(content, outcome) {
    const life = this.lives.at(-1);
    const count = () => life.stderr.match(outcome)?.length ?? 0;
    const before = count();
    this.config.write(content);
    life.child.kill('SIGHUP');
    await waitFor(String(outcome), () => count() > before, PATIENCE_MILLIS);
  }
}

/** Each round has every fault once, in a seeded order. A fault lasts into the next one or two, so they overlap. */
export async function playFaults(t, { seed, rounds }) {
  const stage = new Stage();
  await stage.start(t);
  const names = Object.keys(stage.faults);
  const order = fc.shuffledSubarray(names, { minLength: names.length });
  const picks = fc.array(fc.nat(5), { minLength: names.length, maxLength: names.length });
  let lasting = [];
  for (const [faults, numbers] of fc.sample(fc.tuple(order, picks), {
    seed,
    numRuns: rounds,
    unbiased: true,
  })) {
    t.diagnostic(faults.join(', '));
    for (const [step, name] of faults.entries()) {
      lasting.push({ end: await stage.faults[name](numbers[step]), steps: numbers[step] % 3 });
      await stage.closeWindows(2 + numbers[step]);
      for (const fault of lasting) if (fault.steps-- === 0) await fault.end?.();
      lasting = lasting.filter(({ steps }) => steps >= 0);
    }
  }
  for (const { end } of lasting) await end?.();
  // A reload ends the wait between retries.
  await stage.faults.reload();
  const closed = stage.closed;
  await waitFor('the backlog', () => missingFrom(stage.sink, closed).length === 0, PATIENCE_MILLIS).catch(
    () => {},
  );
  assert.deepEqual(missingFrom(stage.sink, closed), []);
  checkOrder(stage.sink);
  checkRunNumbers(stage.sink, stage.lives.length - 1);
  const dropped = stage.sink.points.filter(
    ({ name, value }) => name === 'jvmtap.points.dropped' && value > 0,
  );
  // A record that kill -9 tore was never reported as queued.
  assert.deepEqual(
    dropped.filter(({ attributes }) => attributes.reason !== 'corrupt'),
    [],
  );
  t.diagnostic(`${closed.length} windows over ${stage.lives.length} lives of jvmtap, all delivered`);
}

/** The closed windows that the sink lacks, or lacks a point of. A repeat counts once. */
function missingFrom(sink, closed) {
  const received = new Map();
  for (const point of sink.points) {
    const key = `${instanceOf(point)} ${point.timeMillis}`;
    const series = JSON.stringify([point.name, point.attributes, point.startMillis, point.resource]);
    received.set(key, (received.get(key) ?? new Set()).add(series));
  }
  return closed.filter(
    ({ target, endMillis, points }) => !(received.get(`${target} ${endMillis}`)?.size >= points),
  );
}

function checkOrder(sink) {
  for (const target of TARGETS) {
    const firstArrivals = [
      ...new Set(
        sink.points.filter((point) => instanceOf(point) === target).map((point) => point.timeMillis),
      ),
    ];
    assert.deepEqual(
      firstArrivals,
      firstArrivals.toSorted((a, b) => a - b),
      `${target} arrived out of order`,
    );
  }
}

/** Independent of jvmtap's log: only a run that kill -9 caught before its window closed may be absent. */
function checkRunNumbers(sink, kills) {
  const byJvm = new Map();
  for (const { name, resource, value } of sink.points) {
    if (name === 'run')
      byJvm.set(resource['process.pid'], (byJvm.get(resource['process.pid']) ?? new Set()).add(value));
  }
  assert.ok(byJvm.size >= TARGETS.length);
  for (const [pid, runs] of byJvm) {
    assert.ok(
      Math.max(...runs) - runs.size <= kills,
      `JVM ${pid} served ${Math.max(...runs)} runs, and ${runs.size} arrived`,
    );
  }
}
