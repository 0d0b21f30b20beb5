// A list may only ever name a host and a port. All else in a target's address comes from the config.
import { isIPv6 } from 'node:net';
import type { Address } from '../config/settings.js';
import { parseTargetUrl } from '../config/url.js';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export function isHostName(written: string): boolean {
  return written.length <= 254 && /^\w[\w-]*(\.\w[\w-]*)*\.?$/.test(written);
}

/** `host:port` or `[IPv6]:port`. */
export function parseEndpoint(written: string): Endpoint | undefined {
  const [, bracketed, plain, digits] = /^(?:\[([\da-f:.]+)\]|([^:]+)):(\d{1,5})$/i.exec(written.trim()) ?? [];
  const [host, port] = [bracketed ?? plain ?? '', Number(digits)];
  // No host is called so, and whoever wrote pid:1234 meant a process.
  if (host.toLowerCase() === 'pid') return undefined;
  return (bracketed ? isIPv6(host) : isHostName(host)) && port >= 1 && port <= 65_535
    ? { host, port }
    : undefined;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${hostInUrl(host)}:${port}`;
}

/** @throws when the filled template is no target URL. */
export function addressOf(endpoint: Endpoint, urlTemplate?: string): Address {
  if (urlTemplate === undefined) return { kind: 'rmi', ...endpoint, name: 'jmxrmi' };
  const url = urlTemplate
    .replaceAll('{address}', formatEndpoint(endpoint))
    .replaceAll('{host}', hostInUrl(endpoint.host))
    .replaceAll('{port}', String(endpoint.port));
  const { address, username, password } = parseTargetUrl(url);
  if (username ?? password) throw new Error('url holds credentials; set username and password');
  if (address.kind === 'pid') throw new Error('only a local entry can find processes');
  return address;
}

function hostInUrl(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}
