// What can be wrong with the embedded JVM, found out before the addon would crash on it or fail obscurely.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../support/errors.js';

const REBUILD = 'run "npm rebuild java" in the folder where jvmtap is installed';

/** The JDK whose libjvm the addon was linked with. */
export function linkedJdk(addonFolder: string): string | undefined {
  try {
    const written = readFileSync(path.join(addonFolder, 'build/jvm_dll_path.json'), 'utf8');
    const libraryFolder = (JSON.parse(written) as string).slice(path.delimiter.length);
    return libraryFolder
      ? libraryFolder.replace(/[\\/](lib|bin)([\\/](server|client|jli))?$/, '')
      : undefined;
  } catch {
    return undefined;
  }
}

export function explainLoadError(error: unknown, jdk: string | undefined): string {
  const message = messageOf(error);
  if (/libjvm|libjli|jvm\.dll/.test(message)) {
    return `the JDK that jvmtap was installed with${jdk ? `, ${jdk},` : ''} is gone; set JAVA_HOME to a JDK 17 or later and ${REBUILD}`;
  }
  if (/NODE_MODULE_VERSION|did not self-register/.test(message)) {
    return `the Java addon was built for another version of Node; ${REBUILD}`;
  }
  if (codeOf(error) === 'MODULE_NOT_FOUND') {
    return `the Java addon is not built; install a JDK 17 or later, a C++ compiler, make and Python, allow npm to run the install script of "java", and ${REBUILD}`;
  }
  return `cannot load the Java addon (${message.split('\n')[0]}); ${REBUILD}`;
}

export function checkJdkVersion(jdk: string | undefined): string | undefined {
  const release = jdk && path.join(jdk, 'release');
  if (!release || !existsSync(release)) return undefined;
  const version = Number(/JAVA_VERSION="(?:1\.)?(\d+)/.exec(readFileSync(release, 'utf8'))?.[1]);
  if (!(version < 17)) return undefined;
  return `jvmtap was installed with Java ${version}, at ${jdk}; set JAVA_HOME to a JDK 17 or later and ${REBUILD}`;
}

/** The addon aborts the process when the JVM refuses an option, so the launcher tries them first. */
export function checkOptions(jdk: string | undefined, options: readonly string[]): string | undefined {
  const launcher = jdk && path.join(jdk, 'bin/java');
  if (!launcher || !existsSync(launcher)) return undefined;
  // Properties cannot be refused, and may hold passwords that a command line would show.
  const flags = options.filter((option) => !option.startsWith('-D'));
  const { status, stdout, stderr } = spawnSync(launcher, [...flags, '-version'], { encoding: 'utf8' });
  if (status === 0) return undefined;
  const reason = `${stderr}\n${stdout}`
    .split('\n')
    .filter((line) => line && !/^Error(:| occurred)/.test(line));
  return `the JVM refuses java.options: ${reason.slice(0, 2).join('; ')}`;
}
