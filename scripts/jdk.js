import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';

/** A tool of the JDK that the `java` addon builds against: JAVA_HOME's, else the one on PATH. */
export function jdkTool(name) {
  const candidate = process.env.JAVA_HOME && path.join(process.env.JAVA_HOME, 'bin', name);
  return candidate && existsSync(candidate) ? candidate : name;
}

export function javaSourcesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.java'))
    .sort()
    .map((file) => path.join(folder, file));
}

export function runJdkTool(name, args) {
  const { error, status } = spawnSync(jdkTool(name), args, { stdio: 'inherit' });
  if (error) {
    throw new Error(`cannot run ${name} (${error.code}); install a JDK 17 or later, or set JAVA_HOME to one`);
  }
  if (status !== 0) throw new Error(`${name} failed; jvmtap needs a JDK 17 or later`);
}

export function compileJava(sources, destination, flags = []) {
  const quickStart = ['-J-XX:TieredStopAtLevel=1', '-J-XX:+UseSerialGC'];
  const language = ['--release', '17', '-encoding', 'UTF-8'];
  runJdkTool('javac', [...quickStart, ...language, ...flags, '-d', destination, ...sources]);
}
