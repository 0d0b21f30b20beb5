import type { Command } from 'commander';
import { configSourceOf, otlpOption, type SourceOptions, withConfigSource } from './config-source.js';
import { keepHeapSmall } from './heap.js';

/** Longer than the service's own deadlines together, and shorter than a supervisor's patience. */
const LONGEST_STOP_MILLIS = 15_000;

export function addRun(program: Command): void {
  withConfigSource(program.command('run'))
    .description('collect on schedule and push, until stopped; SIGHUP reloads the config')
    .addOption(otlpOption())
    .addHelpText(
      'after',
      `
Examples:
  jvmtap run -c jvmtap.yaml
  jvmtap run localhost:9999 --otlp http://localhost:4317
  jvmtap run localhost:9999 --pollianna 'Jvm;GcAggregate|PauseMax;file:otel.txt'`,
    )
    .action(async (urls: string[], options: SourceOptions & { otlp?: string }, command: Command) => {
      const source = configSourceOf(urls, options, command);
      keepHeapSmall();
      // Listening from the first moment, so that a signal during the start is handled after it.
      const stopSignal = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
      process.on(
        'SIGHUP',
        () =>
          void starting.then(
            (service) => service.reload(),
            () => {},
          ),
      );
      const starting = Promise.all([import('../service/service.js'), import('../support/log.js')]).then(
        ([{ Service }, { createLogger }]) =>
          Service.start(source, { logger: createLogger(options.logLevel), otlp: options.otlp }),
      );
      const service = await starting;
      await stopSignal;

      process.on('SIGINT', () => process.exit(130));
      setTimeout(() => process.exit(1), LONGEST_STOP_MILLIS);
      await service.stop();
      // A connector's threads may still be stuck on a frozen JVM.
      process.stderr.write('', () => process.exit(0));
    });
}
