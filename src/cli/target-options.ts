import type { Command } from 'commander';

export const TARGET_HELP = 'HOST:PORT, service:jmx:…, pid:1234, an HTTP URL, or a name in the config';

/** The flags that say how to reach a target. They parse into the TargetOptions of inspect/targets.ts. */
export function withTargetOptions(command: Command): Command {
  return command
    .optionsGroup('Connection:')
    .option('-c, --config <file>', 'config whose targets can be given by name')
    .option('--username <name>', 'JMX or HTTP user; also JVMTAP_USERNAME')
    .option('--password-file <file>', 'else JVMTAP_PASSWORD, JVMTAP_PASSWORD_FILE or a prompt')
    .option('--timeout <time>', 'for connecting, and for each reply (default: 10s)')
    .option('--tls', "use TLS, trusting the system's roots; any --tls-… implies it")
    .option('--tls-ca <file>', 'trusted certificates')
    .option('--tls-cert <file>', 'client certificate')
    .option('--tls-key <file>', 'its private key; JVMTAP_KEY_PASSWORD opens it')
    .option('--tls-keystore <file>', 'PKCS#12 or JKS; JVMTAP_KEYSTORE_PASSWORD opens it')
    .option('--tls-truststore <file>', 'PKCS#12 or JKS; JVMTAP_TRUSTSTORE_PASSWORD opens it')
    .option('--tls-server-name <name>', "the name in the JVM's certificate, if not the host's")
    .optionsGroup('Options:');
}
