import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { median } from './figures.js';
import { nowMillis } from './os.js';

/** Runs actions in order, each no sooner than its time. */
function delayLine() {
  const waiting = [];
  const flush = () => {
    while (waiting.length > 0 && waiting[0].dueMillis <= nowMillis()) waiting.shift().action();
    if (waiting.length > 0) setTimeout(flush, waiting[0].dueMillis - nowMillis());
  };
  return (dueMillis, action) => {
    if (waiting.push({ dueMillis, action }) === 1) flush();
  };
}

/**
 * A relay on 127.0.0.1 with a round trip and no limit on bandwidth. The whole delay is put on the way to the
 * server, since each timer adds its error; neither end can tell. A new connection pays one more round trip,
 * for TCP's handshake. `roundTripMillis` may be changed.
 */
export async function startFarRelay(port, upstreamAddress, roundTripMillis) {
  const relay = { roundTripMillis, connectedMillis: [] };
  const server = createServer({ noDelay: true }, (client) => {
    relay.connectedMillis.push(nowMillis());
    const openMillis = nowMillis() + relay.roundTripMillis;
    const upstream = connect({ ...upstreamAddress, noDelay: true });
    const at = delayLine();
    const later = (action) => at(Math.max(nowMillis(), openMillis) + relay.roundTripMillis, action);
    client.on('data', (bytes) => later(() => upstream.write(bytes)));
    client.on('error', () => {}).on('close', () => later(() => upstream.destroy()));
    upstream.on('data', (bytes) => client.write(bytes));
    upstream.on('error', () => {}).on('close', () => client.end());
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return Object.assign(relay, { port: server.address().port, stop: () => void server.close() });
}

/** The round trip that such a relay really gives, to an echo server. */
export async function measureRoundTrip(roundTripMillis) {
  const echo = createServer({ noDelay: true }, (socket) => socket.on('error', () => {}).pipe(socket));
  await once(echo.listen(0, '127.0.0.1'), 'listening');
  const relay = await startFarRelay(0, { host: '127.0.0.1', port: echo.address().port }, roundTripMillis);
  const client = connect({ host: '127.0.0.1', port: relay.port, noDelay: true });
  const trips = [];
  while (trips.length < 21) {
    const startMillis = nowMillis();
    client.write('.');
    await once(client, 'data');
    trips.push(nowMillis() - startMillis);
  }
  client.destroy();
  relay.stop();
  echo.close();
  return median(trips);
}
