import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { freePort } from './ports.js';

/** A Graphite or StatsD receiver on loopback that keeps `lines`, and over UDP `datagrams`. */
export async function startLineSink(t, transport = 'tcp') {
  const port = await freePort();
  const sockets = new Set();
  let server;
  const take = (text) => sink.lines.push(...text.split('\n').filter(Boolean));
  const sink = {
    port,
    endpoint: `${transport}://127.0.0.1:${port}`,
    lines: [],
    datagrams: [],
    /** May be replaced, to misbehave. */
    onConnection(socket) {
      let rest = '';
      socket.setEncoding('utf8').on('data', (text) => {
        const all = rest + text;
        take(all.slice(0, all.lastIndexOf('\n') + 1));
        rest = all.slice(all.lastIndexOf('\n') + 1);
      });
      socket.on('end', () => socket.end());
    },
    async start() {
      if (transport === 'tcp') {
        server = createServer({ allowHalfOpen: true }, (socket) => {
          sockets.add(socket.on('error', () => {}));
          sink.onConnection(socket);
        }).listen(port, '127.0.0.1');
      } else {
        server = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).on('message', (bytes) => {
          sink.datagrams.push(bytes);
          take(bytes.toString());
        });
        server.bind(port, '127.0.0.1');
      }
      await once(server, 'listening');
    },
    async stop() {
      const stopping = server;
      server = undefined;
      for (const socket of sockets) socket.destroy();
      if (stopping) await once(stopping.close(), 'close');
    },
  };
  await sink.start();
  t?.after(() => sink.stop());
  return sink;
}
