import type { Place } from '../config/place.js';
import type { TlsConfig } from './config.js';
import { UnreadableFile, type Contents } from './contents.js';
import { readDer, readPem } from './pem.js';

export type FileKey = 'ca' | 'cert' | 'key' | 'keystore' | 'truststore';

export async function readContents(config: TlsConfig, key: FileKey, place: Place): Promise<Contents> {
  const bytes = place.at(key).readFile(config[key] ?? '');
  return Promise.resolve(
    naming(config, key, place, () =>
      bytes.includes('-----BEGIN') ? readPem(bytes.toString()) : readDer(bytes),
    ),
  );
}

/** Gives the UnreadableFile that `read` may throw its place and the file's name. */
export function naming<T>(config: TlsConfig, key: FileKey, place: Place, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UnreadableFile ? place.at(key).error(`${config[key]} ${error.message}`) : error;
  }
}
