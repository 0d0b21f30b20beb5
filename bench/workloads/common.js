import { measure } from '../support/measure.js';
import { baseline } from '../tools/baseline.js';

export const scaled = (size, { scale }, smallest = 2) => Math.max(smallest, Math.round(size * scale));

export const wideBeans = (options) => scaled(2000, options);

/** --warm and --passes, or else a workload's own counts. */
export function passCounts(options, warm, passes) {
  return { warm: options.warm ?? scaled(warm, options), passes: options.passes ?? scaled(passes, options) };
}

/** Has the target compile its RMI and JMX code, so that the first tool does not pay for that. */
export async function warmTarget(target, passes, options) {
  const tool = { ...baseline, name: 'warming the target' };
  await measure(tool, target, { warm: scaled(passes, options, 1), passes: 0, restMillis: 0 });
}
