import type { X509Certificate } from 'node:crypto';
import type { Place } from '../config/place.js';
import type { TlsConfig } from './config.js';
import { readContents } from './files.js';
import { toPem } from './pem.js';

/** The certificates of `ca` and `truststore` together, or undefined for the system's roots. */
export async function loadTrust(config: TlsConfig, place: Place): Promise<string | undefined> {
  if (config.truststorePassword && config.truststore === undefined) {
    throw place.at('truststorePassword').error('truststorePassword is set without truststore; name the file');
  }
  const trusted: X509Certificate[] = [];
  for (const key of ['ca', 'truststore'] as const) {
    if (config[key] === undefined) continue;
    const { certificates, keys } = await readContents(config, key, place);
    if (certificates.length === 0) {
      const holds = keys.length > 0 ? 'a private key but no certificate' : 'no certificate';
      throw place
        .at(key)
        .error(`${config[key]} holds ${holds}; name the certificate of the CA that signed the peer's`);
    }
    trusted.push(...certificates);
  }
  return toPem(trusted) || undefined;
}
