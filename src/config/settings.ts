// The config after loading: defaults applied, files read, rules compiled. Nothing here can still be wrong.
import type { ChecksConfig } from '../check/config.js';
import type { Collector } from '../collect/collector.js';
import type { DiscoverySettings, Shard } from '../discovery/settings.js';
import type { Attributes } from '../model/metric.js';
import type { OutputSettings } from '../outputs/output.js';
import type { Schedule } from '../schedule/schedule.js';
import type { TlsMaterial } from '../tls/material.js';

export interface Settings {
  readonly concurrency: number;
  readonly stateDir: string;
  /** The top-level `labels`, which jvmtap's own resource carries too. */
  readonly labels: Attributes;
  readonly targets: readonly TargetSettings[];
  readonly discovery: readonly DiscoverySettings[];
  readonly shard?: Shard;
  readonly outputs: readonly OutputSettings[];
  readonly http?: HttpSettings;
  readonly java: JavaSettings;
  /** For `jvmtap check`. */
  readonly checks?: ChecksConfig;
}

export interface HttpSettings {
  /** Undefined for every interface. */
  readonly host?: string;
  readonly port: number;
  readonly tls?: TlsMaterial;
  readonly bearerToken?: string;
}

/** The embedded JVM starts once, so a change here needs a restart. */
export interface JavaSettings {
  readonly options: readonly string[];
}

export interface TargetSettings {
  readonly name: string;
  /** `service.name`, `service.instance.id` and the labels. They win over what is read from the JVM. */
  readonly resource: Attributes;
  readonly connection: ConnectionSettings;
  readonly maxSeries: number;
  /** Never empty. The first has the target's own schedule, and carries its health metrics. */
  readonly jobs: readonly JobSettings[];
}

/** The collectors of a target that share both clocks, and so one window. */
export interface JobSettings {
  readonly schedule: Schedule;
  /** Undefined for `off`. */
  readonly sampleEveryMillis: number | undefined;
  readonly collectors: readonly ChosenCollector[];
}

export interface ChosenCollector extends Collector {
  /** Added by `auto` in case the target has its beans, so that matching nothing is no fault. */
  readonly speculative?: boolean;
}

export type Address =
  /** JMX over RMI, looked up in a registry: `host:port`, or the service URL that says the same. */
  | { readonly kind: 'rmi'; readonly host: string; readonly port: number; readonly name: string }
  /** Any other `service:jmx:` URL. Only the JDK's connector takes these. */
  | { readonly kind: 'service'; readonly url: string }
  | { readonly kind: 'pid'; readonly pid: number }
  | { readonly kind: 'jolokia' | 'servlet'; readonly url: string };

export interface ConnectionSettings {
  readonly address: Address;
  /** For connecting, and for each reply. */
  readonly timeoutMillis: number;
  readonly queryConcurrency: number;
  readonly maxReplyBytes: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: TlsMaterial;
  /** `auto` is the JRMP client wherever it can serve, else the JDK's connector. */
  readonly connector: 'auto' | 'jrmp' | 'jdk';
  /** Extra jars for the JDK's connector. */
  readonly jars: readonly string[];
  readonly connectorProperties: Readonly<Record<string, string>>;
  /** For the HTTP sources. A `bearerToken` arrives here as its header. */
  readonly headers: Readonly<Record<string, string>>;
  /** The JVM that a Jolokia agent in proxy mode is to read. */
  readonly proxyTarget?: { readonly url: string; readonly username?: string; readonly password?: string };
}
