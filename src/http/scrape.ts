import type { Batch } from '../model/metric.js';
import { exposition } from '../outputs/prometheus/text.js';
import type { Logger } from '../support/log.js';
import { Notices } from '../support/notices.js';

/** Writes /metrics, and says once for each name that clashes what the page leaves out. */
export class Scrapes {
  readonly #notices: Notices;
  #clashing = new Set<string>();

  constructor(logger: Logger) {
    this.#notices = new Notices(logger, '/metrics');
  }

  get problems(): string[] {
    return this.#notices.messages.map((message) => `/metrics: ${message}`);
  }

  async *page(batches: readonly Batch[]): AsyncGenerator<string> {
    const clashing = new Set<string>();
    yield* exposition(batches, (family, message) => {
      clashing.add(family);
      this.#notices.raise(family, message);
    });
    for (const family of this.#clashing) {
      if (!clashing.has(family)) this.#notices.clear(family, `${family} is whole again`);
    }
    this.#clashing = clashing;
  }
}
