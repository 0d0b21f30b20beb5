// Statistics, and their Markdown.

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const least = (values) => values.reduce((a, b) => Math.min(a, b), values[0] ?? NaN);
export const most = (values) => values.reduce((a, b) => Math.max(a, b), values[0] ?? NaN);
export const column = (rows, key) => rows.map((row) => row[key]);
export const megabytes = (bytes) => bytes / 1e6;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Three significant digits, or the whole number if it has more. */
export function figure(value) {
  if (!Number.isFinite(value)) return 'n/a';
  return Math.abs(value) >= 100
    ? Math.round(value).toLocaleString('en-US')
    : String(Number(value.toPrecision(3)));
}

/** The median, with the range in brackets. */
export function spread(values) {
  const middle = figure(median(values));
  return values.length > 1 && middle !== 'n/a'
    ? `${middle} (${figure(least(values))}–${figure(most(values))})`
    : middle;
}

export function table(head, rows) {
  const widths = head.map((_, index) => most([3, ...[head, ...rows].map((row) => `${row[index]}`.length)]));
  const line = (row) => `| ${widths.map((width, index) => `${row[index]}`.padEnd(width)).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

/** A reach whose value is not a number was not measured, and has no verdict. */
function reach(what, value, unit, limit, holds) {
  const isMeasured = Number.isFinite(value);
  return {
    what,
    goal: `${limit}${unit}`,
    measured: isMeasured ? `${figure(value)}${unit}` : 'not measured',
    holds: isMeasured ? holds : undefined,
  };
}

export const atLeast = (what, value, limit, unit = '') =>
  reach(what, value, unit, `≥ ${limit}`, value >= limit);
export const atMost = (what, value, limit, unit = '') =>
  reach(what, value, unit, `≤ ${limit}`, value <= limit);
