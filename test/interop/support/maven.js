import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { ROOT, scratchFolder } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';

const CACHE = path.join(ROOT, '.cache/maven');
const GOAL = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:build-classpath';
const LOCK = path.join(CACHE, 'lock');
const LONGEST_WAIT_MILLIS = 20 * 60_000;

const element = (name, content) => (content ? `<${name}>${content}</${name}>` : '');

function dependency(coordinates, exclusions) {
  const [group, artifact, version, classifier, type] = coordinates.split(':');
  if (!version) throw new Error(`"${coordinates}" is not group:artifact:version[:classifier[:type]]`);
  const identity = (group, artifact = '*') => element('groupId', group) + element('artifactId', artifact);
  const excluded = exclusions.map((exclusion) => element('exclusion', identity(...exclusion.split(':'))));
  return element(
    'dependency',
    identity(group, artifact) +
      element('version', version) +
      element('classifier', classifier) +
      element('type', type) +
      element('exclusions', excluded.join('')),
  );
}

function cachedJars(listing) {
  if (!existsSync(listing)) return undefined;
  const jars = readFileSync(listing, 'utf8').trim().split(path.delimiter);
  return jars.every(existsSync) ? jars : undefined;
}

/** Maven before 3.9 cannot share a repository between runs. The lock of a process that died is removed. */
function tryToLock() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readFileSync(LOCK, 'utf8')) || process.pid, 0);
  } catch (error) {
    if (error.code === 'ESRCH') rmSync(LOCK, { force: true });
  }
  return false;
}

async function resolve(pom, coordinates) {
  const cwd = scratchFolder({ 'pom.xml': pom });
  const flags = ['--batch-mode', '--quiet', `-Dmaven.repo.local=${path.join(CACHE, 'repository')}`];
  const goal = [GOAL, '-Dmdep.outputFile=classpath', '-DincludeScope=runtime'];
  const MAVEN_OPTS = `-XX:TieredStopAtLevel=1 -XX:+UseSerialGC ${process.env.MAVEN_OPTS ?? ''}`;
  try {
    await promisify(execFile)('mvn', [...flags, ...goal], { cwd, env: { ...process.env, MAVEN_OPTS } });
  } catch (error) {
    const reason = error.code === 'ENOENT' ? 'install Maven' : `${error.stdout}${error.stderr}`;
    throw new Error(`mvn could not resolve ${coordinates}: ${reason}`, { cause: error });
  }
  return readFileSync(path.join(cwd, 'classpath'));
}

/**
 * The paths of the jars for `coordinates` (each `group:artifact:version[:classifier[:type]]`), in classpath order.
 * `exclusions` are `group:artifact` or `group`. Maven runs only when the answer is not cached.
 */
export async function mavenClasspath(coordinates, { transitive = true, exclusions = [] } = {}) {
  const dependencies = [coordinates].flat().map((each) => dependency(each, transitive ? exclusions : ['*']));
  const pom = element(
    'project',
    '<modelVersion>4.0.0</modelVersion><groupId>jvmtap</groupId><artifactId>interop</artifactId>' +
      `<version>0</version>${element('dependencies', dependencies.join(''))}`,
  );
  const listing = path.join(
    CACHE,
    `${createHash('sha256').update(pom).digest('hex').slice(0, 16)}.classpath`,
  );
  const cached = cachedJars(listing);
  if (cached) return cached;

  mkdirSync(CACHE, { recursive: true });
  await waitFor(`another Maven run to release ${LOCK}`, tryToLock, LONGEST_WAIT_MILLIS);
  try {
    if (!cachedJars(listing)) {
      writeFileSync(`${listing}.partial`, await resolve(pom, coordinates));
      renameSync(`${listing}.partial`, listing);
    }
  } finally {
    rmSync(LOCK, { force: true });
  }
  return cachedJars(listing);
}

/** The path of one jar, without its dependencies. */
export async function mavenJar(coordinates) {
  const [jar] = await mavenClasspath(coordinates, { transitive: false });
  return jar;
}
