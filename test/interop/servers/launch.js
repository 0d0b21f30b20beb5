import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { compileJava } from '../../../scripts/jdk.js';
import { ROOT, scratchFolder } from '../../support/files.js';
import { fixtureClasses, startJvm } from '../../support/jvm.js';
import { freePort } from '../../support/ports.js';
import { mavenClasspath } from '../support/maven.js';

/** Only ends a test that has failed: a big server can take minutes to start on a loaded machine. */
export const LIMIT_MILLIS = 600_000;

export const LOGGING = ['org.slf4j:slf4j-api:2.0.17', 'org.slf4j:slf4j-simple:2.0.17'];

// The servers' own jars raise the lint categories that are left out.
const LINT = ['-Xlint:all,-path,-classfile,-processing', '-Werror', '-proc:none'];

function driverClasses(driver, helpers, jars) {
  const sources = [driver, 'Driver', ...helpers].map((name) =>
    path.join(ROOT, 'test/interop/servers/java', `${name}.java`),
  );
  const hash = createHash('sha256').update(jars.join());
  sources.forEach((source) => hash.update(readFileSync(source)));
  const classes = path.join(ROOT, '.cache/drivers', `${driver}-${hash.digest('hex').slice(0, 16)}`);
  if (existsSync(classes)) return classes;

  mkdirSync(path.dirname(classes), { recursive: true });
  const partial = mkdtempSync(`${classes}-`);
  try {
    compileJava(sources, partial, [...LINT, '-cp', [fixtureClasses(), ...jars].join(path.delimiter)]);
    renameSync(partial, classes);
  } catch (error) {
    rmSync(partial, { recursive: true });
    // Another test process may have been quicker.
    if (!existsSync(classes)) throw error;
  }
  return classes;
}

/**
 * Runs java/DRIVER.java with its `helpers` and the Maven `artifacts`, and resolves once its server has started.
 * The driver gets `settings` and a scratch folder that holds `files` and is on its classpath.
 * `flags` may be a function of the jars and that folder. Gives what `startJvm` gives.
 */
export async function launch(
  driver,
  { artifacts, helpers = [], settings = {}, files = {}, flags = [], jdk },
) {
  const jars = await mavenClasspath(artifacts);
  const folder = scratchFolder(files);
  const port = await freePort();
  const server = await startJvm({
    main: `servers.${driver}`,
    classpath: [folder, driverClasses(driver, helpers, jars), ...jars],
    jdk,
    port,
    jmx: false,
    flags: [
      ...Object.entries({ ...settings, folder, jmxPort: port }).map(
        ([key, value]) => `-Ddriver.${key}=${value}`,
      ),
      `-Djava.io.tmpdir=${folder}`,
      '-Djava.net.preferIPv4Stack=true',
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
      ...(typeof flags === 'function' ? flags(jars, folder) : flags),
    ],
  });
  const { waitForOutput } = server;
  server.waitForOutput = (pattern) => waitForOutput(pattern, LIMIT_MILLIS);
  try {
    await server.send('start');
  } catch (error) {
    await server.stop();
    throw new Error(`${error.message}\n${server.stderr}`, { cause: error });
  }
  return server;
}
