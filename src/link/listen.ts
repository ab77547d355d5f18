import type { AddressInfo, Server, Socket } from 'node:net';
import { linkError, networkCause } from './link-error.js';

export const LOOPBACK = '127.0.0.1';

export interface Listening {
  readonly port: number;
  /** Stops listening, and cuts the connections that are open. */
  close(): Promise<void>;
}

/** Port 0 lets the system choose. */
export async function listen(server: Server, port: number, host = LOOPBACK): Promise<Listening> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => {
      const problem = `cannot listen on ${host}:${port}: ${networkCause(error)}.`;
      reject(linkError(problem, 'Choose another port, or 0 for any free one.'));
    });
    server.listen(port, host, resolve);
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => {
          resolve();
        });
        for (const socket of sockets) socket.destroy();
      }),
  };
}
