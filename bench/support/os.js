// What Linux says about a process.
import { readdirSync, readFileSync } from 'node:fs';

const TICK_MILLIS = 10;

/** The monotonic clock, which on Linux is also every JVM's System.nanoTime. */
export const nowMillis = () => Number(process.hrtime.bigint()) / 1e6;

/** User and system time of all threads, ended ones included. */
export function cpuMillisOf(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return (Number(fields[11]) + Number(fields[12])) * TICK_MILLIS;
}

export function usageOf(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const field = (name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)?.[1]);
  return {
    atMillis: nowMillis(),
    cpuMillis: cpuMillisOf(pid),
    rssBytes: field('VmRSS') * 1024,
    peakRssBytes: field('VmHWM') * 1024,
    threads: field('Threads'),
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
  };
}
