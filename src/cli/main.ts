#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { messageOf, UsageError } from '../support/errors.js';
import { VERSION } from '../support/package.js';
import { redact } from '../support/secrets.js';
import { printableLines } from '../support/text.js';
import { addCollect } from './collect.js';
import { addDemo } from './demo.js';
import { addRun } from './run.js';
import { addValidate } from './validate.js';

/** Each adds one command. They import what does the work only when run, so that `--help` stays quick. */
const COMMANDS: readonly ((program: Command) => void)[] = [addRun, addCollect, addValidate, addDemo];

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  process.stderr.write(`${printableLines(redact(messageOf(error)))}\n`);
  return error instanceof UsageError ? 2 : 1;
}

const program = new Command('jvmtap')
  .description('Collects metrics from many JVMs and pushes them to OpenTelemetry.')
  .version(VERSION)
  .exitOverride();
for (const addCommand of COMMANDS) addCommand(program);

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', () => process.exit());

try {
  if (process.argv.length > 2) await program.parseAsync();
  else program.outputHelp();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
