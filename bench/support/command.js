import { InvalidArgumentError } from 'commander';

export function positive(text) {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) {
    throw new InvalidArgumentError('Give a number above 0.');
  }
  return Number(text);
}

export function count(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

/** Adds the options that say how jvmtap is run, and parses the arguments. Bad usage exits with 2. */
export function parseCommand(command) {
  const collect = (value, earlier) => [...earlier, value];
  command
    .option('--node-flag <flag>', "for jvmtap's Node, as in --node-flag=--cpu-prof; repeatable", collect, [])
    .option('--java-flag <flag>', "for jvmtap's embedded JVM; repeatable", collect, [])
    .exitOverride((error) => process.exit(error.exitCode && 2))
    .parse();
  if (process.platform !== 'linux') command.error('error: this reads /proc, so it needs Linux');
  // Child processes are ended by an exit handler, which a signal's default action would skip.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
  return command;
}

export function progress(text) {
  console.error(`[${Math.round(process.uptime())} s] ${text}`);
}
