import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A TCP relay to a loopback port. A connection that `swallow` has touched stays open, and silent for good. */
export async function startRelay(targetPort) {
  const links = new Set();
  let isSwallowing = false;
  const server = createServer((client) => {
    const upstream = connect(targetPort, '127.0.0.1');
    const link = { client, isSilent: isSwallowing };
    links.add(link);
    client.on('data', (bytes) => link.isSilent || upstream.write(bytes));
    upstream.on('data', (bytes) => link.isSilent || client.write(bytes));
    upstream.on('error', () => {}).on('close', () => link.isSilent || client.destroy());
    client.on('error', () => {});
    client.on('close', () => {
      links.delete(link);
      upstream.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    /** The silenced connections that their client has not yet closed. */
    get silentConnections() {
      return [...links].filter(({ isSilent }) => isSilent).length;
    },
    swallow() {
      isSwallowing = true;
      for (const link of links) link.isSilent = true;
    },
    /** New connections work again. */
    mend() {
      isSwallowing = false;
    },
    stop() {
      server.close();
      for (const { client } of links) client.destroy();
    },
  };
}
