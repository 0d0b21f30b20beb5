import {
  type Attributes,
  type GivenPath,
  type HistogramValue,
  type Metric,
  type MetricDescriptor,
  type Rollup,
  ROLLUPS,
} from '../model/metric.js';
import { memoized } from '../support/memoized.js';
import type { Cell } from './cell.js';
import type { SeriesDescriptor } from './series.js';

const ROLLUP_WORDS: Readonly<Record<Rollup, string>> = { min: 'Lowest', avg: 'Average', max: 'Highest' };

/** The gauge that a rollup of this metric is exported as. */
export function rollupDescriptor(of: MetricDescriptor, rollup: Rollup): MetricDescriptor {
  const isRate = of.type === 'counter';
  return {
    name: `${of.name}.${rollup}`,
    description: `${ROLLUP_WORDS[rollup]} ${isRate ? 'rate a second of ' : ''}${of.name} in the window.`,
    unit: isRate ? `${of.unit || '1'}/s` : of.unit,
    type: 'gauge',
    valueType: isRate || rollup === 'avg' ? 'double' : of.valueType,
  };
}

// A fleet's targets share these, rather than each holding its own and making more with every run.
const exportedOf = memoized(
  ({
    name,
    description,
    unit,
    type,
    valueType,
    bounds,
    prometheusType,
  }: SeriesDescriptor): MetricDescriptor => ({
    ...{ name, description, unit, type, valueType },
    ...(bounds && { bounds }),
    ...(prometheusType && { prometheusType }),
  }),
);
const rollupsOf = memoized((of: MetricDescriptor): Record<Rollup, MetricDescriptor> => ({
  min: rollupDescriptor(of, 'min'),
  avg: rollupDescriptor(of, 'avg'),
  max: rollupDescriptor(of, 'max'),
}));

export interface Closing {
  readonly pass: number;
  readonly window: number;
  /** Whether the closing run could read the JVM. */
  readonly alive: boolean;
  readonly jvmStartMillis: number;
  readonly tapStartMillis: number;
  readonly endMillis: number;
}

/** The series of one metric name. */
export class Family {
  readonly cells = new Map<string, Cell>();
  descriptor: MetricDescriptor;
  /** Noted while closing, so that a family whose series all had samples is not gone through twice. */
  mayHaveExpired = false;

  constructor(first: SeriesDescriptor) {
    this.descriptor = exportedOf(first);
  }

  /** One double makes the whole metric double, for good: a value is never truncated. */
  widen(): void {
    if (this.descriptor.valueType === 'int') this.descriptor = { ...this.descriptor, valueType: 'double' };
  }

  /** The metric and its rollups, without those that have no point. Empties the summaries. */
  close(closing: Closing): Metric[] {
    const { type } = this.descriptor;
    const attributes: Attributes[] = [];
    const values: number[] = [];
    const startMillis: number[] = [];
    const histograms: HistogramValue[] = [];
    const paths: (readonly GivenPath[])[] = [];
    const summarized: Cell[] = [];
    this.mayHaveExpired = false;
    for (const cell of this.cells.values()) {
      if (cell.summary) summarized.push(cell);
      if (cell.activeIn !== closing.window || cell.counterSum) this.mayHaveExpired = true;
      const isFresh = cell.polledIn === closing.pass || cell.observedIn === closing.window;
      if (!(isFresh || (cell.histogram && closing.alive)) || !Number.isFinite(cell.value)) continue;
      const value = cell.histogram?.count ?? cell.value;
      if (!isInt64(value)) this.widen();
      if (cell.descriptor.paths) paths[values.length] = cell.descriptor.paths;
      attributes.push(cell.attributes);
      values.push(value);
      if (type !== 'gauge') startMillis.push(startOf(cell, closing));
      if (cell.histogram) histograms.push(cell.histogram.snapshot());
    }

    const rollups = summarized.length > 0 ? ROLLUPS.map((rollup) => this.#rolledUp(summarized, rollup)) : [];
    for (const cell of summarized) cell.summary = undefined;
    const latest: Metric = {
      descriptor: this.descriptor,
      attributes,
      values,
      ...(type !== 'gauge' && { startMillis }),
      ...(type === 'histogram' && { histograms }),
      ...(paths.length > 0 && { paths }),
    };
    return [latest, ...rollups].filter((metric): metric is Metric => !!metric?.values.length);
  }

  #rolledUp(summarized: readonly Cell[], rollup: Rollup): Metric | undefined {
    const cells = summarized.filter(
      ({ descriptor, summary }) => descriptor.rollup?.includes(rollup) && Number.isFinite(summary?.[rollup]),
    );
    if (cells.length === 0) return undefined;
    const values = cells.map(({ summary }) => summary?.[rollup] ?? NaN);
    if (rollup !== 'avg' && this.descriptor.type !== 'counter' && !values.every(isInt64)) this.widen();
    const attributes = cells.map((cell) => cell.attributes);
    return { descriptor: rollupsOf(this.descriptor)[rollup], attributes, values };
  }
}

/** Long.MAX_VALUE rounds up to 2^63, which no int64 holds. */
function isInt64(value: number): boolean {
  return Number.isInteger(value) && Math.abs(value) < 2 ** 63;
}

function startOf(cell: Cell, { jvmStartMillis, tapStartMillis, endMillis }: Closing): number {
  const began = cell.histogram || cell.descriptor.startsWithTap ? tapStartMillis : jvmStartMillis;
  return Math.min(cell.resetMillis ?? began, endMillis);
}
