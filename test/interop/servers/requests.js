import assert from 'node:assert/strict';
import { Agent, request } from 'node:http';

/** Sends requests one after another over a single connection, which stays open until `close`. */
export function httpClient(base) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const sendOne = (path, { body, cookie }) =>
    new Promise((resolve, reject) => {
      const options = { agent, method: body ? 'POST' : 'GET', headers: cookie ? { cookie } : {} };
      request(base + path, options, (response) => response.resume().on('end', () => resolve(response)))
        .on('error', reject)
        .end(body);
    });
  return {
    /** Resolves to the cookie that the last response set. */
    async send(path, { times = 1, status = 200, ...options } = {}) {
      let response;
      for (let sent = 0; sent < times; sent++) {
        response = await sendOne(path, options);
        assert.equal(response.statusCode, status, path);
      }
      return response.headers['set-cookie']?.[0].split(';')[0];
    },
    /** Starts a request that the server never answers. */
    hold: (path) => void sendOne(path, {}).catch(() => {}),
    close: () => agent.destroy(),
  };
}
