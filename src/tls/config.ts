// The `tls` key, which targets, outputs, discovery and the listener share.
import { z } from 'zod';
import { flag, secret, text } from '../config/fields.js';
import type { Place } from '../config/place.js';
import { TlsFiles } from './files.js';
import { loadIdentity } from './identity.js';
import type { TlsMaterial } from './material.js';
import { loadTrust } from './trust.js';

const tlsKeys = z.strictObject({
  ca: text.optional().describe("File of trusted certificates, PEM or DER. Default: the system's roots."),
  cert: text.optional().describe('File with our certificate and its chain, PEM or DER.'),
  key: text.optional().describe('File with the private key of cert.'),
  keyPassword: secret.optional().describe('Password of the private key.'),
  keystore: text.optional().describe('PKCS#12 or JKS file, in place of cert and key.'),
  keystorePassword: secret.optional().describe('Password of keystore.'),
  truststore: text.optional().describe('PKCS#12 or JKS file of trusted certificates.'),
  truststorePassword: secret.optional().describe('Password of truststore.'),
  serverName: text.optional().describe("The name in the peer's certificate, when that is not the host's."),
});

export type TlsConfig = z.output<typeof tlsKeys>;

/** `true`, `{}` and a bare `tls:` mean TLS with the system's roots. `false` gives undefined: no TLS. */
export const tlsSchema = z
  .union([tlsKeys, z.boolean(), z.enum(['true', 'True', 'TRUE', 'false', 'False', 'FALSE']), z.null()], {
    error: 'expected true, false, or keys such as ca, cert and key',
  })
  .transform((written): TlsConfig | undefined => {
    if (typeof written === 'object') return written ?? {};
    return flag.parse(written) ? {} : undefined;
  });

/** Opening a store is slow on purpose, and a thousand targets may share one. */
const recent = new Map<string, TlsMaterial>();
const MOST_RECENT = 64;

/** Reads and checks the files. `place` is that of the `tls` key. @throws UsageError */
export async function loadTls(config: TlsConfig, place: Place): Promise<TlsMaterial> {
  const { serverName } = config;
  if (serverName && /[\s/]|^[^:]+:\d+$/.test(serverName)) {
    throw place.at('serverName').error(`"${serverName}" is not a host name; leave out scheme, port and path`);
  }
  const files = new TlsFiles(config, place);
  const { fingerprint } = files;
  let material = recent.get(fingerprint);
  if (!material) {
    const ca = await loadTrust(files);
    material = { ...(ca && { ca }), ...(await loadIdentity(files)), ...(serverName && { serverName }) };
  }
  recent.delete(fingerprint);
  recent.set(fingerprint, material);
  for (const oldest of recent.keys()) if (recent.size > MOST_RECENT) recent.delete(oldest);
  return material;
}
